"""One robot's route as a monitor knows it: the plan's route, until an update replaces it."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence

import numpy as np

from ses_ros.fleet.messages import Snapshot
from ses_ros.fleet.settings import RobotSettings
from ses_ros.plan.model import PlacedPlan
from ses_ros.site.lane import Lane
from ses_ros.site.locations import NamedSite, Point


class KnownRoute:
    """What is released never changes, so updates may arrive late, twice or out of order."""

    def __init__(self, plan: PlacedPlan, robot: int, settings: RobotSettings) -> None:
        self.reached = self.released = 0
        """The route indices as the executor last reported them."""
        self.is_heard_of = False
        self._robot, self._settings = robot, settings
        self._first, self._site = 0, plan.site
        self._points: Sequence[Point] = []
        self._names: Sequence[str] = []
        if robot < len(plan.robots):
            self._points = plan.points(robot)
            self._names = list(map(plan.site.name, plan.route(robot).tolist()))

    @property
    def is_on_floor(self) -> bool:
        """Whether the robot has a route at all."""
        return bool(self._points)

    def knows(self, index: int) -> bool:
        """Whether the location at this route index is known."""
        return 0 <= index - self._first < len(self._points)

    def point(self, index: int) -> Point:
        """The position of a known location."""
        return self._points[index - self._first]

    def name(self, index: int) -> str:
        """The name of a known location."""
        return self._names[index - self._first]

    def points(self, first: int, last: int | None = None) -> Sequence[Point]:
        """The positions from one known index to another, inclusive, or to the end."""
        return self._points[first - self._first : None if last is None else last - self._first + 1]

    def limit_mps(self, index: int) -> float:
        """The speed limit of the move to an index, from a known one."""
        return self._site.limit_along_mps(self.point(index - 1), self.point(index))

    def move_s(self, index: int) -> float:
        """How long the move to an index takes from rest."""
        if not (self.knows(index - 1) and self.knows(index)):
            return 0.0
        lane, turn_rad = Lane.between(*self.points(index - 1, index)), math.pi
        if self.knows(index - 2):
            turn_rad = lane.turn_from(Lane.between(*self.points(index - 2, index - 1)).heading)
        robots, speed_mps = (
            self._settings,
            min(self._settings.speed_of(self._robot), self.limit_mps(index)),
        )
        driving_s = lane.length_m / speed_mps + turn_rad / robots.max_turn_rate_radps
        return driving_s + speed_mps / robots.max_acceleration_mps2

    def follow(self, snapshot: Snapshot, site: NamedSite | None) -> None:
        """Takes this robot's part of a snapshot. A snapshot of live routes needs their site."""
        robot, live = self._robot, snapshot.live
        if robot >= len(snapshot.reached) or (live and site is None):
            return
        self._site = site or self._site
        reached, released = snapshot.reached.item(robot), snapshot.released.item(robot)
        if live is None or site is None:
            self._advance(reached, released, is_on_floor=True)
            return
        begin, end = live.held_offsets.item(robot), live.held_offsets.item(robot + 1)
        if self._is_news(reached, released, is_on_floor=begin < end):
            held = live.held[begin:end].tolist()
            if max(held, default=0) >= len(site):
                # The snapshot has overtaken the site's next edition.
                return
            self.learn(
                reached, released, [site.points[at] for at in held], [site.names[at] for at in held]
            )

    def learn(
        self, reached: int, released: int, points: Sequence[Point], names: Sequence[str]
    ) -> None:
        """Takes what the robot reserves, which is nothing if it is not on the floor."""
        if self._advance(reached, released, is_on_floor=bool(points)) and not (
            points and self.knows(reached) and list(points) == list(self.points(reached, released))
        ):
            # A location keeps the name under which it was released, even if the site renames it.
            kept = (
                self.name(index) if self.knows(index) and self.point(index) == point else name
                for index, (point, name) in enumerate(zip(points, names, strict=True), reached)
            )
            self._names = list(kept)
            self._first, self._points = reached, points

    def _advance(self, reached: int, released: int, *, is_on_floor: bool) -> bool:
        if not self._is_news(reached, released, is_on_floor=is_on_floor):
            return False
        self.reached, self.released = max(reached, self.reached), released
        self.is_heard_of = True
        return True

    def _is_news(self, reached: int, released: int, *, is_on_floor: bool) -> bool:
        # A robot leaves at the index that it has, and joins at a higher one.
        known = self.released, self.reached, not self.is_on_floor
        return not self.is_heard_of or (released, reached, not is_on_floor) > known


def changed_robots(snapshot: Snapshot, before: Snapshot | None) -> Iterable[int]:
    """The robots of which a snapshot says anything else than an earlier one."""
    live, was_live = snapshot.live, before and before.live
    if (
        before is None
        or len(before.reached) != len(snapshot.reached)
        or bool(live) != bool(was_live)
    ):
        return range(len(snapshot.reached))
    differs = (snapshot.reached != before.reached) | (snapshot.released != before.released)
    if live and was_live:
        differs |= np.diff(live.held_offsets - was_live.held_offsets) != 0
    found: list[int] = np.flatnonzero(differs).tolist()
    return found


def is_newer(snapshot: Snapshot, other: Snapshot | None) -> bool:
    """Whether a snapshot is at least as recent as another."""

    def age(each: Snapshot) -> tuple[int, ...]:
        progress = int(each.released.sum()), int(each.reached.sum())
        return each.plan_id, each.order_version, *progress, each.live is not None

    return other is None or age(snapshot) >= age(other)
