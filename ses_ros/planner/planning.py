"""Makes a plan on the cells of a map."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from ses_ros.plan.checks import check_plan
from ses_ros.plan.model import Plan
from ses_ros.plan.scenario import Scenario
from ses_ros.planner.cbs import optimal_routes
from ses_ros.planner.effort import Effort
from ses_ros.planner.joint import joint_routes
from ses_ros.planner.problem import Problem, Route, plan_of, trips_on
from ses_ros.planner.router import Durations
from ses_ros.planner.whole_fleet import route_fleet
from ses_ros.site.cell_graph import CellGraph

_MOST_JOINT_CONFIGURATIONS = 500_000
_WORK_BEFORE_JOINING = 20_000


@dataclass(frozen=True, eq=False)
class Planned:
    """A 1-robust plan, and how good it is."""

    plan: Plan
    shortest_paths_cost: int
    """The cost if each robot were alone."""
    real_ticks: int | None = None
    """The sum of the arrival times by the real durations, if those were minimised."""

    def __post_init__(self) -> None:
        check_plan(self.plan)

    @property
    def cost(self) -> int:
        """The sum of the arrival times."""
        return int(self.plan.times[self.plan.goals].sum(dtype=np.int64))


def make_plan(
    graph: CellGraph, scenario: Scenario, effort: Effort, real: Durations | None = None
) -> Planned:
    """Raises `NoPlanError`, or its `OutOfTimeError`, naming a robot that could not be routed."""
    steps = Durations.of_steps(graph)
    routes, bound, ticks = route_fleet(graph, trips_on(graph, scenario), effort, steps, real)
    tables = np.split(np.column_stack((routes.locations, routes.times)), routes.offsets[1:-1])
    return Planned(plan_of(graph, scenario.robots, tables), bound, ticks)


def make_optimal_plan(graph: CellGraph, scenario: Scenario, effort: Effort) -> Planned:
    """Like `make_plan`, but with the least cost in steps."""
    problem = Problem.of(graph, scenario, effort)
    plan = plan_of(graph, scenario.robots, _best_routes(problem, effort))
    return Planned(plan, problem.lower_bound)


def _best_routes(problem: Problem, effort: Effort) -> list[Route]:
    configurations = math.perm(len(problem.graph.cells), len(problem.starts))
    is_tight = configurations <= _MOST_JOINT_CONFIGURATIONS
    routes = optimal_routes(problem, effort, _WORK_BEFORE_JOINING if is_tight else math.inf)
    return routes or joint_routes(problem, effort)
