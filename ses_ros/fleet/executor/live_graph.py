"""The TPG while robots drive it: who holds which location, and which orders are still safe."""

from __future__ import annotations

from collections.abc import Iterable
from typing import cast

import numpy as np

from ses_ros.arrays import Ints
from ses_ros.graph.cycles import deadlocked_robots
from ses_ros.graph.tpg import NOBODY, TPG
from ses_ros.plan.model import PlacedPlan
from ses_ros.site.locations import Point


class UnsafeOrderError(Exception):
    """A proposed order cannot be swapped in. The message says why."""


class LiveGraph:
    """A robot holds its locations from the one it has `reached` to the last one `released`.

    Both are route indices, and neither ever falls. No method but `swap` looks at more than the
    few visits concerned.
    """

    def __init__(self, tpg: TPG, reached: Iterable[int], released: Iterable[int]) -> None:
        self.plan = cast(PlacedPlan, tpg.plan)
        self.reached, self.released = list(reached), list(released)
        self.starts: list[int] = self.plan.starts.tolist()
        self.moves: list[int] = (self.plan.goals - self.plan.starts).tolist()
        self._robot_of = self.plan.robot_of.data
        self._adopt(tpg)

    def blocker(self, robot: int, index: int) -> int:
        """The robot that must first clear the location at `index` of this route, or `NOBODY`.

        Safety rule 2 is enforced here: only arrival at the next location frees one. A robot
        blocks itself too, so that it never holds a location twice, which would leave its
        progress in doubt.
        """
        first = self._before[self.starts[robot] + index]
        if first == NOBODY:
            return NOBODY
        other = self._robot_of[first]
        return other if self.starts[other] + self.reached[other] <= first else NOBODY

    def held_points(self, robot: int) -> tuple[Point, ...]:
        """The positions of the locations that a robot holds, in route order."""
        return tuple(map(tuple, self.plan.site.positions_m[self._held(robot)].tolist()))

    def held_names(self, robot: int) -> tuple[str, ...]:
        """Their names."""
        return tuple(map(self.plan.site.name, self._held(robot).tolist()))

    def is_last(self, robot: int, index: int) -> bool:
        """Whether nobody passes the location after this visit."""
        return self._after[self.starts[robot] + index] == NOBODY

    def arrive(self, robot: int, index: int) -> list[int]:
        """Moves a robot on to a released index, and returns the robots next in line behind it."""
        start = self.starts[robot]
        followers = self._after[start + self.reached[robot] : start + index]
        self.reached[robot] = index
        return [self._robot_of[visit] for visit in followers if visit != NOBODY]

    def swap(self, visits: Ints) -> None:
        """Changes the order as `TPG.with_changes` does, or raises and changes nothing.

        Safety rule 4 is enforced here.
        """
        try:
            tpg = self.tpg.with_changes(visits)
        except ValueError as error:
            raise UnsafeOrderError(str(error)) from None
        self._check_released(tpg)
        self._check_goals(tpg)
        if ring := deadlocked_robots(tpg):
            names = ", ".join(self.plan.robots[robot] for robot in ring)
            raise UnsafeOrderError(f"it closes a cycle among {names}")
        self._adopt(tpg)

    def _held(self, robot: int) -> Ints:
        start = self.starts[robot]
        return self.plan.locations[start + self.reached[robot] : start + self.released[robot] + 1]

    def _check_released(self, tpg: TPG) -> None:
        # Released visits lead their location's queue, so each must keep its very place.
        moved = np.flatnonzero(tpg.order != self.tpg.order)
        visits = self.tpg.order[moved]
        horizon = self.plan.starts + np.array(self.released)
        overtaken = moved[visits <= horizon[self.plan.robot_of[visits]]]
        if overtaken.size:
            visit, intruder = self.tpg.order[overtaken[0]], tpg.order[overtaken[0]]
            raise UnsafeOrderError(
                f"{self.plan.visitor(intruder)} would overtake {self.plan.visitor(visit)}, "
                f"which is released into {self.plan.place_of(visit)}"
            )

    def _check_goals(self, tpg: TPG) -> None:
        for goal in self.plan.goals[tpg.after[self.plan.goals] != NOBODY][:1]:
            raise UnsafeOrderError(
                f"{self.plan.visitor(tpg.after[goal])} would pass {self.plan.place_of(goal)} "
                f"after {self.plan.visitor(goal)} has stopped there for good"
            )

    def _adopt(self, tpg: TPG) -> None:
        self.tpg = tpg
        # A memoryview gives plain ints, much faster than indexing the array does.
        self._before, self._after = tpg.before.data, tpg.after.data
