"""Chooses among the planners."""

from __future__ import annotations

import math
from contextlib import suppress
from dataclasses import dataclass

from ses_ros.plan.checks import check_plan
from ses_ros.plan.model import Plan
from ses_ros.plan.scenario import Scenario
from ses_ros.planner.cbs import optimal_routes
from ses_ros.planner.effort import Effort, OutOfTimeError
from ses_ros.planner.improvement import improve
from ses_ros.planner.joint import joint_routes
from ses_ros.planner.lacam import crowded_routes
from ses_ros.planner.prioritised import prioritised_routes
from ses_ros.planner.problem import Problem, Route, cost_of
from ses_ros.site.cell_graph import CellGraph

_WORK_A_SECOND_OF_LIMIT = 15_000
"""Restarts, and then improvement, each get this much: roughly a tenth of the time limit."""
_POOR = 1.5
"""A plan that still costs this many times the lower bound gets twice the work again."""
_MOST_JOINT_CONFIGURATIONS = 500_000
_WORK_BEFORE_JOINING = 20_000


@dataclass(frozen=True, eq=False)
class Planned:
    """A 1-robust plan, and how good it is."""

    plan: Plan
    cost: int
    """The sum of the arrival times."""
    shortest_paths_cost: int
    """The same with each robot alone."""
    splits: int
    """The nodes that conflict-based search expanded."""


def make_plan(
    graph: CellGraph, scenario: Scenario, effort: Effort, *, optimal: bool = False
) -> Planned:
    """Raises `NoPlanError`, or its `OutOfTimeError`, naming a robot that could not be routed."""
    problem = Problem.of(graph, scenario, effort)
    routes = _best_routes(problem, effort) if optimal else _quick_routes(problem, effort)
    plan = problem.plan_of(routes)
    check_plan(plan)
    return Planned(plan, cost_of(routes), problem.lower_bound, effort.splits)


def _quick_routes(problem: Problem, effort: Effort) -> list[Route]:
    share = _WORK_A_SECOND_OF_LIMIT * effort.time_limit_s
    routes = prioritised_routes(problem, effort, share) or crowded_routes(problem, effort)
    with suppress(OutOfTimeError):
        improve(problem, routes, effort, effort.work + share)
        if cost_of(routes) > _POOR * problem.lower_bound:
            improve(problem, routes, effort, effort.work + 2 * share)
    return routes


def _best_routes(problem: Problem, effort: Effort) -> list[Route]:
    configurations = math.perm(len(problem.graph.cells), len(problem.starts))
    is_tight = configurations <= _MOST_JOINT_CONFIGURATIONS
    routes = optimal_routes(problem, effort, _WORK_BEFORE_JOINING if is_tight else math.inf)
    return routes or joint_routes(problem, effort)
