"""What each robot is doing, whom it waits for, and when it should arrive."""

from __future__ import annotations

from dataclasses import dataclass

from ses_ros.fleet.executor.executor import Executor
from ses_ros.fleet.executor.forecast import Forecast, Forecaster
from ses_ros.fleet.executor.goal_status import (
    BLOCKED,
    WAITING,
    GoalReporter,
)
from ses_ros.fleet.health.advice import LEAVING_ADVICE, UNWATCHED_LEAVING
from ses_ros.fleet.live_messages import GoalState, Presence
from ses_ros.fleet.notices import some_names
from ses_ros.fleet.state import gate
from ses_ros.graph.tpg import NOBODY

REPORTED_DELAY = "has a reported delay"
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


class StatusReporter:
    """Reads an executor's state, and changes nothing."""

    def __init__(self, executor: Executor) -> None:
        self._executor, self._state = executor, executor.state
        self.forecaster = Forecaster(executor)

    def status(self, forecast: Forecast | None = None) -> FleetStatus:
        """The fleet as it is now. A forecast from a moment ago may be given."""
        executor = self._executor
        arrivals_s, causes, goals_s = forecast or self.forecaster.forecast()
        gone = set(self._state.roster.those(Presence.GONE)) - self._state.strays.keys()
        causes = {robot: cause for robot, cause in causes.items() if cause not in gone}
        goals = GoalReporter(executor).all(goals_s) if self._state.routes_are_live else []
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
            return state, self._with_trouble(robot, executor.health.describe(robot))
        if robot in self._state.ways_back:
            place = graph.reserved_names(robot)[0]
            detail = (
                f"is sent back to {place}, and keeps all it holds until it rests there and the "
                "replanner has led all others round that place"
            )
            return "delayed", self._with_trouble(robot, detail)
        has_arrived = reached == graph.moves[robot]
        if robot in self._state.delays and (self._state.routes_are_live or not has_arrived):
            reported = robot in executor.estimates.reported_until_s
            return "delayed", REPORTED_DELAY if reported else self._stall(robot)
        if stay := self._state.goals.stays.get(robot):
            left = f"stays at its goal for {max(stay.until_s - executor.now_s, 0):.0f} s more"
            return ("holding", "stays until its next goal") if stay.holds else ("dwelling", left)
        if reached < graph.released[robot] and self._state.all_seen:
            return "moving", executor.driver_trouble(robot)
        if waiting:
            return waiting.state, f"cannot go to {waiting.place}: {waiting.reason}"
        if has_arrived:
            state = "idle" if self._state.is_idle_fleet else "arrived"
            return state, executor.driver_trouble(robot)
        return "waiting", ""

    def _stall(self, robot: int) -> str:
        executor, names = self._executor, self._state.graph.reserved_names(robot)
        stood_s = executor.estimates.standing_s(robot, executor.now_s)
        if len(names) < 2 or stood_s <= self._state.rules.routing.broken_after_s:
            return self._with_trouble(robot, executor.health.describe(robot))
        others = ", and others are led round" * (robot in executor.wishes.walls)
        return self._with_trouble(
            robot,
            f"keeps failing on the lane from {names[0]} to {names[1]}, for {stood_s:.0f} s so far"
            f"{others}: clear its way, or send it back with `ses-ros back`",
        )

    def _with_trouble(self, robot: int, detail: str) -> str:
        trouble = self._executor.driver_trouble(robot)
        return f"{detail}. Its driver says: {trouble}" if trouble else detail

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
