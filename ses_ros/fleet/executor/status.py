"""What each robot is doing, whom it waits for, and when it should arrive."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ses_ros.arrays import Floats, Indices, Ints
from ses_ros.fleet.executor.executor import Executor
from ses_ros.fleet.executor.goal_status import (
    BLOCKED,
    WAITING,
    GoalReporter,
)
from ses_ros.fleet.health.advice import LEAVING_ADVICE, UNWATCHED_LEAVING
from ses_ros.fleet.live_messages import GoalState, Presence
from ses_ros.fleet.motion import Motion, delay_ticks
from ses_ros.fleet.notices import some_names
from ses_ros.fleet.state import gate
from ses_ros.graph.cycles import first_needed
from ses_ros.graph.stpg import STPG
from ses_ros.graph.tpg import NOBODY, TPG
from ses_ros.plan.model import Plan
from ses_ros.search.rescheduler import Rescheduler

REPORTED_DELAY = "has a reported delay"
_TICK_S = 0.1
_WAITS = {
    gate.Why.CLOSED: "is kept from {place}, since the way there is closed",
    gate.Why.QUEUE: "waits for {other} to pass {place}",
    gate.Why.STRAY: "is kept from {place}, since {other} has strayed near it",
}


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
    goals: list[GoalState] | None
    """Published on their own topic. None while the journal cannot be written."""


class _Stop(NamedTuple):
    vertex: int
    robot: int
    cause: int


class StatusReporter:
    """Reads an executor's state, and changes nothing."""

    def __init__(self, executor: Executor) -> None:
        self._executor, self._state = executor, executor.state
        self._timer: tuple[Plan, Ints, Rescheduler] | None = None

    def status(self) -> FleetStatus:
        """The fleet as it is now."""
        executor, graph = self._executor, self._state.graph
        delays_s = executor.estimates.remaining_s(executor.now_s)
        stops = self._stops(delays_s)
        for stop in stops:
            delays_s[stop.robot] = max(delays_s[stop.robot], delays_s[stop.cause])
        tpg, on_floor = graph.routes.on_floor()
        ranks = first_needed(tpg, [stop.vertex for stop in stops])
        causes = {
            robot: stops[rank].cause
            for robot, rank in zip(on_floor.tolist(), ranks, strict=True)
            if rank is not None and stops[rank].cause != robot
        }
        arrivals_s = self._arrivals_s(tpg, on_floor, delays_s)
        goals = GoalReporter(executor).all(arrivals_s) if self._state.routes_are_live else []
        waiting = {goal.robot: goal for goal in goals if goal.state in (WAITING, BLOCKED)}
        robots = [
            self._robot_status(
                robot, arrivals_s.get(robot, 0.0), causes.get(robot, NOBODY), waiting.get(name)
            )
            for name, robot in self._state.numbers.items()
            if self._state.roster.presence[robot] is not Presence.GONE
        ]
        state, detail = self._fleet_state(robots)
        counts = self._state.order_version, executor.rejected_proposals
        saved = None if executor.journal_fault else goals
        return FleetStatus(self._state.given.plan_id, state, detail, *counts, robots, saved)

    def _fleet_state(self, robots: list[RobotStatus]) -> tuple[str, str]:
        executor = self._executor
        unsound = some_names(
            [self._state.roster.robots[robot] for robot in executor.health.unsound()]
        )
        if fault := executor.journal_fault or executor.launch_check.fault:
            return "halted", fault
        is_done = self._state.finished and not unsound
        if is_done and not self._state.is_idle_fleet:
            return "finished", "all robots have arrived"
        if self._state.paused:
            return "paused", "nothing is released until /ses/resume is called"
        if not self._state.all_seen:
            return "running", f"nothing moves until every robot is seen; waiting for {unsound}"
        if is_done:
            return "idle", "no robot has a goal"
        if self._state.finished:
            return "running", f"all routes are driven, but not seen at its goal: {unsound}"
        return "running", _hold_ups(robots)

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

    def _arrivals_s(self, tpg: TPG, robots: Indices, delays_s: Floats) -> dict[int, float]:
        """When each robot should be at its next goal, or else at the end of its route."""
        state, graph = self._state, self._state.graph
        if not len(robots):
            return {}
        if self._timer is None or self._timer[0] is not tpg.plan:
            durations = Motion(state.plan, state.rules.robots).durations(_TICK_S)
            self._timer = tpg.plan, durations, Rescheduler(tpg, "none")
        durations, ends = self._timer[1].copy(), list(graph.moves)
        zeros = graph.routes.zeros.tolist()
        for robot, (goal, *_) in state.goals.queues.items():
            if (stop := state.goal_index(robot)) is not None and stop < ends[robot]:
                ends[robot] = stop
                durations[zeros[robot] + stop + 1] += round(goal.dwell_s / _TICK_S)
        reached, released = (
            (np.array(each, np.int32) - graph.routes.firsts)[robots]
            for each in (graph.reached, graph.released)
        )
        stpg = STPG(tpg, durations, reached, released, delay_ticks(delays_s[robots], _TICK_S))
        times = self._timer[2].solve(stpg).times
        return {
            robot: round(times.item(zeros[robot] + ends[robot]) * _TICK_S, 1)
            for robot in robots.tolist()
        }

    def _robot_status(
        self, robot: int, arrival_s: float, cause: int, waiting: GoalState | None
    ) -> RobotStatus:
        graph, names = self._state.graph, self._state.roster.robots
        state, detail = self._doing(robot, waiting)
        blocker = NOBODY
        if state == "waiting" and not detail:
            blocker, detail = self._why_waiting(robot)
        return RobotStatus(
            names[robot],
            state,
            graph.reached[robot],
            graph.released[robot],
            graph.moves[robot],
            next(iter(graph.reserved_names(robot)), ""),
            *self._executor.health.robots[robot].position,
            arrival_s,
            waits_for="" if blocker == NOBODY else names[blocker],
            held_up_by="" if cause == NOBODY else names[cause],
            detail=detail,
        )

    def _doing(self, robot: int, waiting: GoalState | None) -> tuple[str, str]:
        """`waiting` is the robot's goal, if no open route leads there."""
        executor, graph = self._executor, self._state.graph
        presence, reached = self._state.roster.presence[robot], graph.reached[robot]
        if presence is Presence.LEAVING:
            is_unwatched = executor.health.robots[robot].unwatched
            return (
                "leaving",
                f"was removed, but {UNWATCHED_LEAVING if is_unwatched else LEAVING_ADVICE}",
            )
        if not executor.health.is_sound(robot):
            tracking = executor.health.robots[robot].tracking
            state = "joining" if presence is Presence.JOINING else tracking.name.lower()
            return state, executor.health.describe(robot)
        has_arrived = reached == graph.moves[robot]
        if robot in self._state.delays and (self._state.routes_are_live or not has_arrived):
            reported = robot in executor.estimates.reported_until_s
            return "delayed", REPORTED_DELAY if reported else executor.health.describe(robot)
        if stay := self._state.goals.stays.get(robot):
            left = f"stays at its goal for {max(stay.until_s - executor.now_s, 0):.0f} s more"
            return ("holding", "stays until its next goal") if stay.holds else ("dwelling", left)
        if reached < graph.released[robot] and self._state.all_seen:
            return "moving", ""
        if waiting:
            return waiting.state, f"cannot go to {waiting.place}: {waiting.reason}"
        return (
            ("idle" if self._state.is_idle_fleet else "arrived", "")
            if has_arrived
            else ("waiting", "")
        )

    def _why_waiting(self, robot: int) -> tuple[int, str]:
        graph = self._state.graph
        if not self._state.all_seen:
            return NOBODY, "waits until every robot is seen where it should be"
        index = graph.released[robot] + 1
        refused = self._executor.refusal(robot, index) or gate.Refusal(gate.Why.UNSURE)
        text = _WAITS.get(refused.why, "waits for releasing to go on")
        place = graph.site.name(graph.location(robot, index))
        return refused.robot, text.format(place=place, other=graph.names[refused.robot])


def _hold_ups(robots: list[RobotStatus]) -> str:
    held: dict[str, list[str]] = {}
    for status in robots:
        if status.held_up_by:
            held.setdefault(status.held_up_by, []).append(status.robot)
    return "; ".join(f"{cause} holds up {some_names(names)}" for cause, names in held.items())
