"""Runs one fleet with random goals, and counts what it gets done."""

from __future__ import annotations

import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from functools import partial
from itertools import count

import numpy as np

from ses_ros.capacity.outcome import Outcome
from ses_ros.capacity.robot import STEP_S, QuickRobot
from ses_ros.errors import InputError
from ses_ros.fleet.clock import HEARTBEAT_S, Moment
from ses_ros.fleet.executor import commands
from ses_ros.fleet.executor.startup import start_executor
from ses_ros.fleet.messages import FleetPlan, Progress
from ses_ros.fleet.refusals import Code, code_of
from ses_ros.fleet.replanner.replanner import Replanner
from ses_ros.fleet.settings import MonitorSettings, ReplannerSettings, Rules
from ses_ros.fleet.state.goals import REACHED
from ses_ros.sim.floor_hand import first_poses, usable_places
from ses_ros.sim.settings import SimulatorSettings
from ses_ros.sim.stalls import Stalls

_STEPS_A_BEAT = round(HEARTBEAT_S / STEP_S)
_NO_LIMIT_S = 1e6


@dataclass(frozen=True)
class Conditions:
    """All that the trials on one site have in common."""

    seconds: float
    rules: Rules = field(default_factory=Rules)
    monitor: MonitorSettings = field(default_factory=MonitorSettings)
    replanner: ReplannerSettings = field(default_factory=ReplannerSettings)
    simulator: SimulatorSettings = field(default_factory=SimulatorSettings)
    """Only its seed and its stalls count."""
    places: tuple[str, ...] = ()
    """Those that goals are drawn from. By default all at which a robot may stop."""
    dwell_s: float = 0.0


class Trial:
    """The replanner's answers take no time, and have no time limit, so a seed gives one result."""

    def __init__(self, given: FleetPlan, conditions: Conditions) -> None:
        rules, seed = conditions.rules, conditions.simulator.seed
        self._conditions, self._now_s = conditions, 0.0
        self.executor = start_executor(_NoDisk(), given, rules, Moment(0.0, 0.0))
        # A search in Python has only the clock to end it.
        settings = conditions.replanner
        if settings.algorithm in ("lazy-gses", "none"):
            settings = replace(settings, time_limit_s=_NO_LIMIT_S)
        self.replanner = Replanner(given, rules.robots, rules.release, settings)
        stalls, starts = Stalls(given.plan, conditions.simulator), first_poses(given, seed).tolist()
        self.robots = [
            QuickRobot(
                name,
                (starts[number][0], starts[number][1]),
                rules.robots.speed_of(number),
                rules.robots,
                conditions.monitor,
                partial(stalls.before, number),
            )
            for number, name in enumerate(given.plan.robots)
        ]
        named = [self.executor.state.places.point(place) for place in conditions.places]
        self._places = np.array(named) if named else usable_places(given.require_lanes())
        self._random = np.random.default_rng([seed, 3])
        self._sequence, self._ids = count(1), count(1)
        self._idle = list(range(len(self.robots)))
        self._sent_s: dict[int, float] = {}
        self._reached, self._longest_s = 0, 0.0
        self._waited_s = np.zeros(len(given.require_lanes().site))

    def run(self, progress: Callable[[float], object] = lambda _seconds: None) -> Outcome:
        """`progress` is called with the simulated seconds so far."""
        began_s, seconds = time.perf_counter(), self._conditions.seconds
        for step in range(round(seconds / STEP_S)):
            self._now_s = step * STEP_S
            self._step(is_beat=step % _STEPS_A_BEAT == 0)
            if step % _STEPS_A_BEAT == 0:
                self._count_waiting()
                progress(self._now_s)
        open_s = seconds - min(self._sent_s.values(), default=seconds)
        return Outcome(
            len(self.robots),
            self._reached * 3600 / seconds,
            float(self._waited_s.sum()) / seconds / len(self.robots),
            max(self._longest_s, open_s),
            seconds / (time.perf_counter() - began_s),
            self._waited_s,
        )

    def _step(self, *, is_beat: bool) -> None:
        executor, now_s = self.executor, self._now_s
        reports = tuple(robot.report() for robot in self.robots if robot.step(now_s) or is_beat)
        if not reports:
            return
        executor.advance(Moment(now_s, now_s))
        executor.on_progress(
            Progress(executor.state.given.plan_id, 1, next(self._sequence), reports)
        )
        if is_beat:
            executor.heartbeat()
        if self._idle and executor.state.all_seen:
            self._idle = list(self._send_goals())
        self._announce()
        if request := self.replanner.next_request(now_s):
            splice = self.replanner.search(request)
            self.replanner.answered(splice)
            if splice:
                executor.on_splice(splice)
                self._announce()

    def _send_goals(self) -> Iterator[int]:
        """Yields the robots whose goals must be sent again."""
        for robot in self._idle:
            x, y = self._places[self._random.integers(len(self._places))].tolist()
            name, goal_id = self.robots[robot].name, str(next(self._ids))
            request = commands.GoalRequest(
                name, f"{x},{y}", goal_id, True, self._conditions.dwell_s
            )
            try:
                self.executor.obey(commands.go_to, request)
            except InputError as error:
                if code_of(error) not in (Code.TOO_FAST, Code.TOO_MANY):
                    raise
                yield robot
            else:
                self._sent_s[robot] = self._now_s

    def _announce(self) -> None:
        replanner, state = self.replanner, self.executor.state
        news = self.executor.commit(with_routes=replanner.needs_routes)
        for permission in news.permissions:
            self.robots[state.numbers[permission.robot]].permit(permission.on_site(state.site))
        for goal in news.ended_goals:
            self._idle.append(robot := state.numbers[goal.robot])
            self._reached += goal.state == REACHED
            self._longest_s = max(self._longest_s, self._now_s - self._sent_s.pop(robot))
        replanner.hear(news, self._now_s)

    def _count_waiting(self) -> None:
        state, graph = self.executor.state, self.executor.state.graph
        for robot in state.goals.queues.keys() - state.delays.keys() - state.goals.stays.keys():
            if (index := graph.reached[robot]) == graph.released[robot] and graph.is_on_floor(
                robot
            ):
                self._waited_s[graph.location(robot, index)] += HEARTBEAT_S


class _NoDisk:
    """A `Store` that keeps nothing, since a trial never restarts."""

    name = "no journal"

    def read(self) -> None:
        return None

    def write(self, offset: int, data: bytes) -> None:
        pass

    def replace(self, data: bytes, kept_as: str | None) -> None:
        pass

    def prune(self, most_bytes: int) -> None:
        pass

    def set_aside(self) -> str:
        return ""

    def has_unsaved_stop(self) -> bool:
        return False

    def mark_unsaved_stop(self, *, unsaved: bool) -> None:
        pass
