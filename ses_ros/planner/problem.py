"""A planning problem, with cells given by their location numbers."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np

from ses_ros.arrays import Ints
from ses_ros.errors import InputError
from ses_ros.plan.formats.steps import grid_plan
from ses_ros.plan.model import Plan
from ses_ros.plan.placement import other_axes_hint
from ses_ros.plan.scenario import Scenario
from ses_ros.planner.effort import Effort
from ses_ros.planner.whole_fleet import FleetTrips, check_size
from ses_ros.site.cell_graph import BLOCKED, UNREACHABLE, CellGraph
from ses_ros.site.locations import GridSite

Route: TypeAlias = list[tuple[int, int]]
"""Each location, with the time of entering it."""


@dataclass(frozen=True, eq=False)
class Problem:
    """The input of the optimal planners: starts and goals that are distinct, free and connected."""

    graph: CellGraph
    trips: FleetTrips
    starts: list[int]
    goals: list[int]
    delays: Sequence[int]
    """For each robot, the steps that it must stay at its start."""
    distances: list[memoryview]
    """For each robot, the moves from each location to its goal."""

    @classmethod
    def of(cls, graph: CellGraph, scenario: Scenario, effort: Effort) -> Problem:
        """Raises `InputError`, naming the robot, if a start or a goal is not usable."""
        check_size(len(scenario.robots), len(graph.cells))
        trips = trips_on(graph, scenario)
        starts, goals, delays = (
            each.tolist() for each in (trips.starts, trips.goals, trips.delays)
        )
        problem = cls(graph, trips, starts, goals, delays, [])
        for robot, goal in enumerate(goals):
            effort.state = f"measuring the way of {trips.describe(robot)}"
            effort.spend(0)
            problem.distances.append(graph.distances_to(goal))
            if problem.distances[robot][starts[robot]] == UNREACHABLE:
                raise trips.no_way(robot)
        return problem

    def alone(self, robot: int) -> int:
        """A robot's arrival time if no other is in its way."""
        moves = self.distances[robot][self.starts[robot]]
        return moves + self.delays[robot] if moves else 0

    @property
    def lower_bound(self) -> int:
        """The cost if each robot were alone."""
        return sum(map(self.alone, range(len(self.starts))))


def trips_on(graph: CellGraph, scenario: Scenario) -> FleetTrips:
    """Raises `InputError`, naming the robot, if a start or a goal is not usable."""

    def describe(robot: int) -> str:
        start, goal = (
            GridSite(cells, scenario.row_first).name(robot)
            for cells in (scenario.starts, scenario.goals)
        )
        return f"{scenario.robots[robot]} from {start} to {goal}"

    starts = _locations(graph, scenario, "start", scenario.starts)
    goals = _locations(graph, scenario, "goal", scenario.goals)
    delays = scenario.delays or (0,) * len(starts)
    return FleetTrips(
        np.array(starts, np.int32), np.array(goals, np.int32), np.array(delays, np.int32), describe
    )


def plan_of(graph: CellGraph, robots: tuple[str, ...], routes: Sequence[Route | Ints]) -> Plan:
    """The routes as a plan, whose cells are named (row, column) like those of an Agent file."""
    tables = [np.array(route, np.int32) for route in routes]
    paths = [np.column_stack((graph.cells[t[:, 0], ::-1], t[:, 1])) for t in tables]
    return grid_plan(paths, row_first=True, robots=robots)


def cost_of(routes: Sequence[Route]) -> int:
    """The sum of the arrival times."""
    return sum(route[-1][1] for route in routes)


def routes_of(history: Sequence[Sequence[int]]) -> list[Route]:
    """The routes, from every robot's location at each timestep."""
    return [
        [(here, time) for time, here in enumerate(path) if not time or here != path[time - 1]]
        for path in zip(*history, strict=True)
    ]


def _locations(graph: CellGraph, scenario: Scenario, what: str, cells: Ints) -> list[int]:
    owners: dict[int, str] = {}
    for index, robot in enumerate(scenario.robots):
        location = graph.location_of(cells[index])
        cell = GridSite(cells, scenario.row_first).name(index)
        if location == BLOCKED:
            ends = np.concatenate((scenario.starts, scenario.goals))
            would_fit = scenario.size is None and BLOCKED not in map(
                graph.location_of, ends[:, ::-1]
            )
            raise InputError(
                f"{scenario.name}: the {what} cell {cell} of {robot} is off the map, blocked or "
                f"too tight for the robot{other_axes_hint(scenario.row_first) * would_fit}"
            )
        if location in owners:
            raise InputError(
                f"{scenario.name}: {owners[location]} and {robot} share the {what} {cell}"
            )
        owners[location] = robot
    return list(owners)
