"""Runs a fleet in unit steps, in which each robot gets its next goal on reaching the last."""

from __future__ import annotations

import time
from collections.abc import Callable
from dataclasses import dataclass, replace
from itertools import pairwise
from numbers import Integral

import numpy as np
from scipy.sparse.csgraph import connected_components

from ses_ros.arrays import Ints
from ses_ros.errors import InputError
from ses_ros.files.limits import MAX_STEPS
from ses_ros.files.text import FilePath, read_text
from ses_ros.fleet.journal.run_record import DelaySpan, GoalSpan, LiveRecord, RunRecord, Span
from ses_ros.fleet.live_messages import Presence
from ses_ros.fleet.settings import RobotSettings
from ses_ros.fleet.state.goals import REACHED, Goal
from ses_ros.plan.formats.tasks import Tasks, read_tasks
from ses_ros.plan.lane_uses import own_lanes
from ses_ros.plan.loading import load_cell_graph
from ses_ros.plan.model import PlacedPlan, Plan, default_names
from ses_ros.planner.router import NO_GOAL, Routes, Wishes
from ses_ros.sim.delays import DELAY_RANGE, Delays
from ses_ros.sim.run import Run
from ses_ros.sim.stepping import SteppedFleet
from ses_ros.site.cell_graph import BLOCKED, CellGraph


@dataclass(frozen=True, eq=False)
class LifelongRun:
    """What a fleet got done."""

    goals_reached: int
    steps: int
    """Fewer than were asked for if the goals ran out."""
    seconds: float
    """The wall time that the run took."""
    schedule: Plan
    """The routes that were driven, with their times."""
    delays: tuple[DelaySpan, ...]
    goal_times: tuple[tuple[int, ...], ...] = ()
    """For each robot, the steps at which it reached its goals."""

    def record(self, placed: PlacedPlan) -> RunRecord:
        """The run for a replay, with the goals that were reached."""
        record, goals = Run(self.schedule, self.delays).record(placed), []
        for robot, times in enumerate(self.goal_times):
            entered = placed.times[placed.offsets[robot] : placed.offsets[robot + 1]]
            for number, (since, until) in enumerate(pairwise((0, *times)), 1):
                location = placed.route(robot).item(np.searchsorted(entered, until))
                goal = Goal(f"{placed.robots[robot]}/{number}", robot, location)
                goals.append(GoalSpan(goal, since, since, until, REACHED))
        robots = range(len(placed.robots))
        present = tuple(Span(robot, 0.0, record.end_s, Presence.PRESENT) for robot in robots)
        return replace(record, live=LiveRecord(own_lanes(placed), tuple(goals), (), present, ()))


def lifelong(
    map: FilePath,  # noqa: A002
    tasks: FilePath,
    *,
    steps: int,
    delay_probability: float = 0.0,
    delay_range: tuple[int, int] = DELAY_RANGE,
    seed: int = 0,
    cell_size_m: float = 1.0,
    robot_radius_m: float = RobotSettings.robot_radius_m,
    grey_is_floor: bool = False,
    progress: Callable[[int, int], object] = lambda _done, _total: None,
) -> LifelongRun:
    """Serves as many goals as it can. `progress` is called with the steps done and the total."""
    delays, given = Delays(delay_probability, delay_range, seed), read_tasks(read_text(tasks))
    most = MAX_STEPS // len(given.starts) - 1
    if not (isinstance(steps, Integral) and 0 <= steps <= most):
        raise InputError(f"the steps must be a whole number from 0 to {most}, not {steps!r}")
    graph = load_cell_graph(map, cell_size_m, robot_radius_m, grey_is_floor=grey_is_floor)
    starts, goals = _locations(given, graph)

    began_s = time.perf_counter()
    fleet = SteppedFleet(graph, Routes.at_rest(starts), delays)
    queues = _GoalQueues(goals)
    queues.serve(fleet)
    while fleet.now < steps and (queues.current != NO_GOAL).any():
        fleet.replan(Wishes(queues.current, fleet.delays, priority=queues.oldest_first()))
        fleet.advance(fleet.now + 1)
        queues.serve(fleet)
        progress(fleet.now, steps)
    schedule = fleet.driven(default_names(len(starts)), row_first=True)
    seconds = time.perf_counter() - began_s
    times = tuple(tuple(own) for own in queues.times)
    reached = sum(len(own) for own in times)
    return LifelongRun(reached, fleet.now, seconds, schedule, tuple(fleet.spans), times)


class _GoalQueues:
    def __init__(self, goals: list[list[int]]) -> None:
        self._later = [iter(own) for own in goals]
        self.current = np.array([next(own, NO_GOAL) for own in self._later], np.int32)
        self.times: list[list[int]] = [[] for _ in goals]
        self._since = np.zeros(len(goals), np.int32)

    def serve(self, fleet: SteppedFleet) -> None:
        """A goal where the robot stands is reached at once."""
        while (there := np.flatnonzero(self.current == fleet.locations)).size:
            self.current[there] = [next(self._later[robot], NO_GOAL) for robot in there]
            self._since[there] = fleet.now
            for robot in there:
                self.times[robot].append(fleet.now)

    def oldest_first(self) -> Ints:
        return np.argsort(self._since, kind="stable").astype(np.int32)


def _locations(tasks: Tasks, graph: CellGraph) -> tuple[Ints, list[list[int]]]:
    areas = connected_components(graph.moves, directed=False)[1]
    starts: dict[int, int] = {}
    goals = []
    for robot, cells in enumerate(map(np.vstack, zip(tasks.starts, tasks.goals, strict=True))):
        found = [graph.location_of(cell) for cell in cells]
        for number, location in enumerate(found):
            if location == BLOCKED:
                fault = "is blocked or outside the map"
            elif areas[location] != areas[found[0]]:
                fault = "cannot be reached from its start"
            elif not number and starts.setdefault(location, robot) != robot:
                fault = f"is also that of robot{starts[location]}"
            else:
                continue
            what = f"goal {number}" if number else "the start"
            x, y = cells[number]
            raise InputError(f"{tasks.name}: {what} of robot{robot}, at x {x} and y {y}, {fault}")
        goals.append(found[1:])
    return np.array(list(starts), np.int32), goals
