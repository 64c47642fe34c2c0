"""A fleet that drives in unit steps along routes that may change, and meets random delays."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ses_ros.arrays import Indices, Ints
from ses_ros.fleet.journal.run_record import DelaySpan
from ses_ros.plan.model import Plan
from ses_ros.planner.limit import Limit
from ses_ros.planner.policy import Outcome, RoutingPolicy
from ses_ros.planner.router import Durations, Routes, Wishes
from ses_ros.sim.delays import Delays
from ses_ros.site.cell_graph import CellGraph
from ses_ros.site.locations import GridSite

_FIRST_DRAW = 256
_NEVER = 2**31 - 1


class SteppedFleet:
    """A delay becomes known when its robot arrives before the move. Then call `replan`."""

    def __init__(
        self, graph: CellGraph, routes: Routes, delays: Delays, algorithm: str = "lazy-gses"
    ) -> None:
        self.now = 0
        self._policy = RoutingPolicy(graph, Durations.of_steps(graph), algorithm=algorithm)
        self._policy.router.load(routes)
        self.spans: list[DelaySpan] = []
        self._graph, self._delays = graph, delays
        robots = len(routes.offsets) - 1
        self._drawn = [delays.of_robot(robot, _FIRST_DRAW) for robot in range(robots)]
        self._moves = [0] * robots
        self._delayed_until = np.array([drawn[0] for drawn in self._drawn], np.int32)
        self._arrived = np.zeros(robots, np.int32)
        self._follow(routes)
        self._history = [(np.arange(robots), self.locations, self._arrived.copy())]

    @property
    def locations(self) -> Ints:
        """Where each robot stands."""
        return self._routes.locations[self._standing]

    @property
    def delays(self) -> Ints:
        """The steps that each robot must still stand."""
        return (self._delayed_until - np.int32(self.now)).clip(0)

    @property
    def next_arrival(self) -> int | None:
        """When a robot next arrives anywhere; None if all routes are driven."""
        soonest = int(self._next_times().min())
        return None if soonest == _NEVER else soonest

    @property
    def arrived(self) -> int:
        """The number of robots at the ends of their routes."""
        return int((self._standing == self._routes.ends).sum())

    def replan(self, wishes: Wishes, time_limit_s: float | None = None) -> Outcome:
        """One round of the routing policy, whose changes the fleet follows at once."""
        wishes = replace(wishes, reached=np.array(self._moves, np.int32))
        outcome = self._policy.round(wishes, self.now, Limit(time_limit_s))
        self._policy.router.settle(is_taken=True)
        self._follow(self._policy.router.routes())
        return outcome

    def advance(self, now: int) -> bool:
        """Goes on to a time no later than `next_arrival`, and says whether a delay has begun."""
        self.now, is_delayed = now, False
        moved: Indices = np.flatnonzero(self._next_times() == now)
        self._standing[moved] += 1
        self._history.append((moved, self.locations[moved], np.full(len(moved), now, np.int32)))
        for robot in moved.tolist():
            if (until := int(self._delayed_until[robot])) > (since := int(self._arrived[robot])):
                self.spans.append(DelaySpan(robot, since, until))
            self._moves[robot] += 1
            if (moves := self._moves[robot]) == len(self._drawn[robot]):
                self._drawn[robot] = self._delays.of_robot(robot, 2 * moves)
            if steps := self._drawn[robot][moves]:
                self._delayed_until[robot], is_delayed = now + steps, True
        self._arrived[moved] = now
        return is_delayed

    def driven(self, names: tuple[str, ...], *, row_first: bool) -> Plan:
        """The routes so far, with the times at which they were driven."""
        robots, locations, times = map(np.concatenate, zip(*self._history, strict=True))
        order = np.argsort(robots, kind="stable")
        used, numbers = np.unique(locations[order], return_inverse=True)
        offsets = np.concatenate(([0], np.cumsum(np.bincount(robots)))).astype(np.int32)
        site = GridSite(self._graph.cells[used], row_first)
        return Plan(names, offsets, numbers.astype(np.int32), times[order], site)

    def _follow(self, routes: Routes) -> None:
        self._routes, self._standing = routes, routes.offsets[:-1].copy()

    def _next_times(self) -> Ints:
        has_next = self._standing + 1 < self._routes.offsets[1:]
        return np.where(has_next, self._routes.times[self._standing + has_next], np.int32(_NEVER))
