"""When each robot should arrive, and which robot keeps it from that."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ses_ros.arrays import Floats, Indices, Ints
from ses_ros.fleet.executor.executor import Executor
from ses_ros.fleet.motion import Motion, delay_ticks
from ses_ros.fleet.state import gate
from ses_ros.graph.cycles import first_needed
from ses_ros.graph.stpg import STPG
from ses_ros.graph.tpg import NOBODY
from ses_ros.plan.model import Plan
from ses_ros.search.rescheduler import Rescheduler

_TICK_S = 0.1


class Forecast(NamedTuple):
    """The state may have changed since it was made."""

    arrivals_s: dict[int, float]
    """For each robot: at its next goal, or else at the end of its route."""
    causes: dict[int, int]
    """For each robot that is held up, the delayed or stray one that does it."""
    goals_s: dict[str, float]
    """The same arrivals by goal id, for the goals that had a route."""


class _Stop(NamedTuple):
    vertex: int
    robot: int
    cause: int


class Forecaster:
    """Reads an executor's state, and changes nothing."""

    def __init__(self, executor: Executor) -> None:
        self._executor, self._state = executor, executor.state
        self._timer: tuple[Plan, Ints, Rescheduler] | None = None

    def forecast(self) -> Forecast:
        """For the fleet as it is now."""
        return next(filter(None, self.steps()))

    def steps(self) -> Iterator[Forecast | None]:
        """It goes through all routes, so it pauses often. Only its first step reads the state."""
        state, graph = self._state, self._state.graph
        routes, delays_s = graph.routes, self._executor.estimates.remaining_s(self._executor.now_s)
        tpg, robots = routes.on_floor()
        if not len(robots):
            yield Forecast({}, {}, {})
            return
        stops, (ends, dwells) = self._stops(delays_s), self._ends(robots)
        reached, released = (
            (np.array(each, np.int32) - routes.firsts)[robots]
            for each in (graph.reached, graph.released)
        )
        goals = (queue[0] for queue in state.goals.queues.values())
        routed = [goal for goal in goals if state.goal_index(goal.robot) is not None]
        yield None
        ranks = first_needed(tpg, [stop.vertex for stop in stops])
        causes = {
            robot: stops[rank].cause
            for robot, rank in zip(robots.tolist(), ranks, strict=True)
            if rank is not None and stops[rank].cause != robot
        }
        yield None
        if self._timer is None or self._timer[0] is not tpg.plan:
            durations = Motion(routes.plan, state.rules.robots).durations(_TICK_S)
            yield None
            self._timer = tpg.plan, durations, Rescheduler(tpg, "none")
        durations = self._timer[1].copy()
        durations[list(dwells)] += np.array(list(dwells.values()), np.int32)
        for stop in stops:
            delays_s[stop.robot] = max(delays_s[stop.robot], delays_s[stop.cause])
        stpg = STPG(tpg, durations, reached, released, delay_ticks(delays_s[robots], _TICK_S))
        times_s = (self._timer[2].solve(stpg).times[ends] * _TICK_S).round(1)
        arrivals_s = dict(zip(robots.tolist(), times_s.tolist(), strict=True))
        yield Forecast(arrivals_s, causes, {g.goal_id: arrivals_s[g.robot] for g in routed})

    def _stops(self, delays_s: Floats) -> list[_Stop]:
        """Where robots cannot go on for now, with the longest-lasting cause first."""
        graph, zeros, stops = self._state.graph, self._state.graph.routes.zeros.tolist(), []
        for robot, index in enumerate(reached + 1 for reached in graph.reached):
            if index > graph.moves[robot]:
                continue
            if robot in self._state.delays or robot in self._state.goals.stays:
                stops.append(_Stop(zeros[robot] + index, robot, robot))
            if index > graph.released[robot]:
                stray = gate.stray_before(self._state, robot, index)
                if stray != NOBODY:
                    stops.append(_Stop(zeros[robot] + index, robot, stray))
        strays = self._state.strays
        return sorted(stops, key=lambda stop: (stop.cause not in strays, -delays_s[stop.cause]))

    def _ends(self, robots: Indices) -> tuple[Ints, dict[int, int]]:
        """The visit that counts as each one's arrival, and the ticks of dwell before a visit."""
        state, zeros = self._state, self._state.graph.routes.zeros
        ends, dwells = list(state.graph.moves), {}
        for robot, (goal, *_) in state.goals.queues.items():
            if (stop := state.goal_index(robot)) is not None and stop < ends[robot]:
                ends[robot] = stop
                dwells[zeros.item(robot) + stop + 1] = round(goal.dwell_s / _TICK_S)
        return (zeros + np.array(ends, np.int32))[robots], dwells
