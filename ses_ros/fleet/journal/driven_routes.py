"""Collects each robot's route as it was driven, from a journal's states."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np

from ses_ros.arrays import Floats
from ses_ros.fleet.state.state import FleetState
from ses_ros.plan.model import PlacedPlan


@dataclass(slots=True)
class _Visit:
    location: int
    released_s: float = math.nan
    arrived_s: float = math.nan


class DrivenRoutes:
    """Notes each visit when it is released, since no splice can change it after that."""

    def __init__(self) -> None:
        self._visits: defaultdict[int, list[_Visit]] = defaultdict(list)
        self._progress: dict[int, tuple[int, int]] = {}
        """The route indices that each robot on the floor has reached, and is released to."""

    def follow(self, state: FleetState, robots: Iterable[int], time_s: float) -> None:
        """Notes how these robots have advanced, joined or left."""
        for robot in robots:
            visits = self._visits[robot]
            reached, released = self._progress.get(robot, (0, 0))
            # It has left, or was sent back and begins anew.
            if state.graph.firsts[robot] > released or not state.graph.is_on_floor(robot):
                self._progress.pop(robot, None)
                del visits[len(visits) - (released - reached) :]
            if not state.graph.is_on_floor(robot):
                continue
            reached, released = state.graph.reached[robot], state.graph.released[robot]
            had_reached, was_released = self._progress.get(robot, (reached - 1, reached - 1))
            new = state.graph.route(robot, was_released + 1, released)
            visits += (_Visit(location, time_s) for location in new.tolist())
            for index in range(had_reached + 1, reached + 1):
                visits[index - released - 1].arrived_s = time_s
            self._progress[robot] = reached, released

    def result(self, end: FleetState) -> tuple[PlacedPlan, Floats, Floats]:
        """The driven and remaining routes, and each visit's times of release and arrival."""
        visits, offsets = [], [0]
        for robot, released in enumerate(end.graph.released):
            left = end.graph.route(robot, released + 1)
            visits += [*self._visits[robot], *map(_Visit, left.tolist())]
            offsets.append(len(visits))
        released_s = np.array([visit.released_s for visit in visits])
        plan = replace(
            end.given.plan,
            robots=end.roster.robots,
            offsets=np.array(offsets, np.int32),
            locations=np.array([visit.location for visit in visits], np.int32),
            times=released_s.argsort(kind="stable").argsort().astype(np.int32),
            site=end.site,
        )
        return plan, released_s, np.array([visit.arrived_s for visit in visits])
