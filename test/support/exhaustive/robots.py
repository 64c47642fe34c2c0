"""An abstract robot, with the messages that are under way to it and about it."""

from dataclasses import dataclass
from functools import cache, cached_property
from itertools import pairwise

from ses_ros.fleet.messages import Permission, RobotProgress, Tracking


class ViolationError(AssertionError):
    """A safety rule is broken, or the fleet cannot finish."""


@dataclass(frozen=True, eq=False)
class Robot:
    """Equal robots are one object, so that a state of the fleet is quick to look up."""

    name: str
    at: frozenset
    """Its location, or both ends of its lane."""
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

    def but(self, **changes):
        return _robot(*(changes.get(name, getattr(self, name)) for name in self.__match_args__))

    @cached_property
    def claim(self):
        """The locations at which it is, or may come to be with no further word."""
        claim = set(self.at)
        for permission in filter(None, (self.heard, *self.coming)):
            claim.update(permission.points[_index(self.at, permission.points) or 0 :])
        return claim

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
    return _robot(name, at, None, (), granted, None, ())


@cache
def hearing(robot, permission):
    if not permission.supersedes(robot.heard):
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
    is_news = permission.supersedes(robot.heard) and permission not in robot.coming
    return robot.but(granted=permission, coming=robot.coming + (permission,) * is_news)


@cache
def watched(robot, number, announced):
    """With the report of a faultless monitor that has heard the latest snapshot."""
    if not announced:
        return robot
    first, last = announced.reached[number], announced.released[number]
    points = announced.routes[number][first : last + 1]
    index = _index(robot.at, points)
    if index is None:
        middle = (sum(axis) / len(robot.at) for axis in zip(*robot.at, strict=True))
        seen = RobotProgress(robot.name, first, last, Tracking.OFF_ROUTE, False, *middle)
    else:
        reached = first + index
        seen = RobotProgress(robot.name, reached, reached, Tracking.ON_ROUTE, False, *points[index])
    report = (announced.plan_id, seen)
    earlier = {*robot.earlier, robot.report} - {None, report}
    return robot.but(report=report, earlier=tuple(sorted(earlier)))


def _index(at, points):
    """Where on a stretch a robot is or has last been, or None if it is not on it."""
    places = zip(points) if len(at) == 1 else pairwise(points)
    return next((index for index, place in enumerate(places) if at == set(place)), None)
