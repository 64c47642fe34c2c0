"""What each robot is doing, whom it waits for, and when it should arrive."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ses_ros.arrays import Floats
from ses_ros.fleet.executor.executor import Executor
from ses_ros.fleet.motion import delay_ticks
from ses_ros.fleet.notices import some_names
from ses_ros.graph.cycles import first_needed
from ses_ros.graph.stpg import STPG
from ses_ros.graph.tpg import NOBODY
from ses_ros.search.rescheduler import Rescheduler

REPORTED_DELAY = "has a reported delay"
_TICK_S = 0.1


@dataclass(frozen=True)
class RobotStatus:
    """The fields of `RobotStatus.msg`."""

    robot: str
    state: str
    reached: int
    released: int
    moves: int
    location: str
    x: float
    y: float
    expected_arrival_s: float
    waits_for: str
    held_up_by: str
    detail: str


@dataclass(frozen=True)
class FleetStatus:
    """The fields of `FleetStatus.msg`."""

    plan_id: int
    state: str
    detail: str
    swaps: int
    rejected_proposals: int
    robots: list[RobotStatus]


class _Stop(NamedTuple):
    vertex: int
    robot: int
    cause: int


class StatusReporter:
    """Reads an executor's state, and changes nothing."""

    def __init__(self, executor: Executor) -> None:
        self._executor = executor
        self._durations = executor.motion.durations(_TICK_S)
        self._timer = Rescheduler(executor.graph.tpg, "none")

    def status(self) -> FleetStatus:
        """The fleet as it is now."""
        executor = self._executor
        delays_s = executor.estimates.remaining_s(executor.clock.now_s)
        stops = self._stops(delays_s)
        for stop in stops:
            delays_s[stop.robot] = max(delays_s[stop.robot], delays_s[stop.cause])
        ranks = first_needed(executor.graph.tpg, [stop.vertex for stop in stops])
        causes = [robot if rank is None else stops[rank].cause for robot, rank in enumerate(ranks)]
        robots = [
            self._robot_status(
                robot, arrival_s, NOBODY if causes[robot] == robot else causes[robot]
            )
            for robot, arrival_s in enumerate(self._arrivals_s(delays_s))
        ]
        state, detail = self._fleet_state(robots)
        counts = executor.order_version, executor.rejected_proposals
        return FleetStatus(executor.live.plan_id, state, detail, *counts, robots)

    def _fleet_state(self, robots: list[RobotStatus]) -> tuple[str, str]:
        executor = self._executor
        unsound = some_names([robots[robot].robot for robot in executor.health.unsound()])
        if fault := executor.journal_fault or executor.launch_check.fault:
            return "halted", fault
        if executor.finished and not unsound:
            return "finished", "all robots have arrived"
        if executor.paused:
            return "paused", "nothing is released until /ses/resume is called"
        if not executor.launch_check.all_seen:
            return "running", f"nothing moves until every robot is seen; waiting for {unsound}"
        if executor.finished:
            return "running", f"all routes are driven, but not seen at its goal: {unsound}"
        return "running", _hold_ups(robots)

    def _stops(self, delays_s: Floats) -> list[_Stop]:
        """Where robots cannot go on for now, with the longest-lasting cause first."""
        executor, graph, stops = self._executor, self._executor.graph, []
        for robot, index in enumerate(reached + 1 for reached in graph.reached):
            if index > graph.moves[robot]:
                continue
            if robot in executor.estimates:
                stops.append(_Stop(graph.starts[robot] + index, robot, robot))
            if index > graph.released[robot]:
                stray = executor.health.keep_out.stray_near(*executor.lane_into(robot, index))
                if stray != NOBODY:
                    stops.append(_Stop(graph.starts[robot] + index, robot, stray))
        strays = executor.health.keep_out.strays
        return sorted(stops, key=lambda stop: (stop.cause not in strays, -delays_s[stop.cause]))

    def _arrivals_s(self, delays_s: Floats) -> list[float]:
        graph, delays = self._executor.graph, delay_ticks(delays_s, _TICK_S)
        reached, released = np.array([graph.reached, graph.released], np.int32)
        times = self._timer.solve(STPG(graph.tpg, self._durations, reached, released, delays)).times
        return [round(ticks * _TICK_S, 1) for ticks in times[graph.plan.goals].tolist()]

    def _robot_status(self, robot: int, arrival_s: float, cause: int) -> RobotStatus:
        executor, graph, plan = self._executor, self._executor.graph, self._executor.plan
        reached, released = graph.reached[robot], graph.released[robot]
        health = executor.health.robots[robot]
        blocker, detail = NOBODY, ""
        if not executor.health.is_sound(robot):
            state = health.tracking.name.lower()
            detail = executor.health.describe(robot)
        elif reached == graph.moves[robot]:
            state = "arrived"
        elif robot in executor.estimates:
            reported = robot in executor.estimates.reported_until_s
            state = "delayed"
            detail = REPORTED_DELAY if reported else executor.health.describe(robot)
        elif reached < released and executor.launch_check.all_seen:
            state = "moving"
        else:
            state = "waiting"
            blocker, detail = self._why_waiting(robot)
        return RobotStatus(
            plan.robots[robot],
            state,
            reached,
            released,
            graph.moves[robot],
            plan.place_of(graph.starts[robot] + reached),
            *health.position,
            arrival_s,
            waits_for="" if blocker == NOBODY else plan.robots[blocker],
            held_up_by="" if cause == NOBODY else plan.robots[cause],
            detail=detail,
        )

    def _why_waiting(self, robot: int) -> tuple[int, str]:
        executor, graph, plan = self._executor, self._executor.graph, self._executor.plan
        if not executor.launch_check.all_seen:
            return NOBODY, "waits until every robot is seen where it should be"
        index = graph.released[robot] + 1
        place = plan.place_of(graph.starts[robot] + index)
        if (first := graph.blocker(robot, index)) != NOBODY:
            return first, f"waits for {plan.robots[first]} to pass {place}"
        if (
            stray := executor.health.keep_out.stray_near(*executor.lane_into(robot, index))
        ) != NOBODY:
            return stray, f"is kept from {place}, since {plan.robots[stray]} has strayed near it"
        return NOBODY, "waits for releasing to go on"


def _hold_ups(robots: list[RobotStatus]) -> str:
    held: dict[str, list[str]] = {}
    for status in robots:
        if status.held_up_by:
            held.setdefault(status.held_up_by, []).append(status.robot)
    return "; ".join(f"{cause} holds up {some_names(names)}" for cause, names in held.items())
