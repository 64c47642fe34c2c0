"""An abstract robot, with the messages that are under way to it and about it."""

from dataclasses import dataclass
from functools import cache, cached_property
from itertools import chain, pairwise

from ses_ros.fleet.messages import Permission, RobotProgress, Tracking


class ViolationError(AssertionError):
    """A safety rule is broken, or the fleet cannot finish."""


@dataclass(frozen=True, eq=False)
class Robot:
    """Equal robots are one object, so that a state of the fleet is quick to look up."""

    name: str
    at: frozenset
    """Its location, or both ends of its lane. Empty off the floor."""
    heard: Permission | None
    """The best permission, on which it drives blindly."""
    coming: tuple
    """Better ones that were sent. Each can arrive at any time, or never."""
    granted: Permission | None
    """The best that was ever announced. Only the checks know it."""
    report: tuple | None
    """What is true now, as (plan id, report)."""
    earlier: tuple
    """All that was true earlier in this launch. Each can arrive at any time, again and again."""
    is_on: bool
    is_unannounced: bool
    """It was put down to join. Nobody can keep clear of it yet, so it claims nothing until then."""

    def but(self, **changes):
        return _robot(*(changes.get(name, getattr(self, name)) for name in self.__match_args__))

    @cached_property
    def claim(self):
        """The locations at which it is, or may come to be with no further word."""
        return set(chain(*self.ways))

    @cached_property
    def ways(self):
        """The same, as runs of locations with the lanes between them."""
        permissions = filter(None, (self.heard, *self.coming))
        ahead = (each.points[_index(self.at, each.points) or 0 :] for each in permissions)
        return (() if self.is_unannounced else tuple(self.at), *ahead)

    @property
    def position(self):
        return tuple(sum(axis) / len(self.at) for axis in zip(*self.at, strict=True))

    @cached_property
    def moved(self):
        """Half a move further, or None if it may not go on."""
        points = self.heard.points if self.heard else ()
        index = _index(self.at, points)
        if index is None or index + 1 == len(points):
            return None
        return self.but(at=frozenset(points[index + len(self.at) - 1 : index + 2]))


_robot = cache(Robot)


def switched_on(name, at, granted=None):
    return _robot(name, at, None, (), granted, None, (), True, False)


def switched_off(robot, at):
    """Its client forgets all that it has heard."""
    return robot.but(at=at, heard=None, coming=(), is_on=False)


@cache
def hearing(robot, permission):
    if not (robot.is_on and permission.supersedes(robot.heard)):
        return robot
    if _index(robot.at, permission.points) is None:
        raise ViolationError(
            f"{robot.name} hears a permission for {permission.points}, "
            f"but is not on it: it is at {sorted(robot.at)}"
        )
    coming = tuple(other for other in robot.coming if other.supersedes(permission))
    return robot.but(heard=permission, coming=coming)


@cache
def sent(robot, permission):
    if robot.granted and robot.granted.supersedes(permission):
        raise ViolationError(f"a permission shrinks from {robot.granted} to {permission}")
    is_news = robot.is_on and permission.supersedes(robot.heard) and permission not in robot.coming
    return robot.but(granted=permission, coming=robot.coming + (permission,) * is_news)


@cache
def watched(robot, number, announced):
    """With the report of a faultless monitor that has heard the latest snapshot."""
    if not announced or number >= len(announced.routes):
        return robot
    first, last = announced.reached[number], announced.released[number]
    points = announced.held(number)
    index = _index(robot.at, points)
    if not robot.is_on:
        if not robot.report:
            return robot
        seen = robot.report[1]._replace(tracking=Tracking.SILENT)
    elif index is None:
        # Of a robot without a route, ON_ROUTE says that it is at rest.
        tracking = Tracking.OFF_ROUTE if points else Tracking.ON_ROUTE
        seen = RobotProgress(robot.name, first, last, tracking, False, *robot.position)
    else:
        reached = first + index
        seen = RobotProgress(robot.name, reached, reached, Tracking.ON_ROUTE, False, *points[index])
    report = (announced.plan_id, seen)
    earlier = {*robot.earlier, robot.report} - {None, report}
    is_unannounced = robot.is_unannounced and not points
    return robot.but(report=report, earlier=tuple(sorted(earlier)), is_unannounced=is_unannounced)


def _index(at, points):
    """Where on a stretch a robot is or has last been, or None if it is not on it."""
    places = zip(points) if len(at) == 1 else pairwise(points)
    return next((index for index, place in enumerate(places) if at == set(place)), None)
