"""Chooses among the planners."""

from __future__ import annotations

import math
from contextlib import suppress
from dataclasses import dataclass

from ses_ros.files.text import FilePath
from ses_ros.plan.checks import check_plan
from ses_ros.plan.loading import load_floor, load_scenario
from ses_ros.plan.model import Plan
from ses_ros.plan.scenario import Scenario
from ses_ros.planner.cbs import optimal_routes
from ses_ros.planner.effort import DEFAULT_TIME_LIMIT_S, Effort, OnProgress, OutOfTimeError
from ses_ros.planner.improvement import improve
from ses_ros.planner.joint import joint_routes
from ses_ros.planner.lacam import crowded_routes
from ses_ros.planner.prioritised import prioritised_routes
from ses_ros.planner.problem import Problem, Route, cost_of
from ses_ros.planner.roadmap import Roadmap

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
    roadmap: Roadmap,
    scenario: Scenario,
    *,
    optimal: bool = False,
    time_limit_s: float = DEFAULT_TIME_LIMIT_S,
    on_progress: OnProgress | None = None,
) -> Planned:
    """Raises `NoPlanError`, or its `OutOfTimeError`, naming a robot that could not be routed."""
    effort = Effort(time_limit_s, on_progress)
    problem = Problem.of(roadmap, scenario, effort)
    routes = _best_routes(problem, effort) if optimal else _quick_routes(problem, effort)
    plan = problem.plan_of(routes)
    check_plan(plan)
    return Planned(plan, cost_of(routes), problem.lower_bound, effort.splits)


def plan_from_files(
    map_file: FilePath,
    scenario_file: FilePath | None,
    *,
    robots: int | None = None,
    cell_size_m: float = 1.0,
    radius_m: float = 0.0,
    time_limit_s: float = DEFAULT_TIME_LIMIT_S,
    on_progress: OnProgress | None = None,
) -> Plan:
    """A quick plan for the scenario's first robots. A libMultiRobotPlanning map has its own."""
    floor = load_floor(map_file, cell_size_m)
    scenario = load_scenario(scenario_file or map_file, floor, robots=robots)
    roadmap = Roadmap.of(floor, radius_m)
    return make_plan(roadmap, scenario, time_limit_s=time_limit_s, on_progress=on_progress).plan


def _quick_routes(problem: Problem, effort: Effort) -> list[Route]:
    share = _WORK_A_SECOND_OF_LIMIT * effort.time_limit_s
    routes = prioritised_routes(problem, effort, share) or crowded_routes(problem, effort)
    with suppress(OutOfTimeError):
        improve(problem, routes, effort, effort.work + share)
        if cost_of(routes) > _POOR * problem.lower_bound:
            improve(problem, routes, effort, effort.work + 2 * share)
    return routes


def _best_routes(problem: Problem, effort: Effort) -> list[Route]:
    configurations = math.perm(len(problem.roadmap.cells), len(problem.starts))
    is_tight = configurations <= _MOST_JOINT_CONFIGURATIONS
    routes = optimal_routes(problem, effort, _WORK_BEFORE_JOINING if is_tight else math.inf)
    return routes or joint_routes(problem, effort)
