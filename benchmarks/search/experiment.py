"""The experiment of the ICAPS 2024 paper: one delay in an optimal plan, met in five ways."""

from __future__ import annotations

import time
from collections.abc import Iterator
from itertools import product
from operator import itemgetter
from pathlib import Path
from statistics import fmean

import numpy as np

from benchmarks.search.measuring import (
    Figures,
    Job,
    Row,
    grouped,
    timed_search,
    where,
    with_progress,
)
from ses_ros.plan.loading import load_floor, load_tasks
from ses_ros.plan.model import Plan, Situation
from ses_ros.plan.scenario import Scenario, tasks_of_plan
from ses_ros.planner.cbs import optimal_routes
from ses_ros.planner.effort import Effort, OutOfTimeError
from ses_ros.planner.problem import Problem, plan_of
from ses_ros.sim.delays import DELAY_PROBABILITY, DELAY_RANGE, Delays
from ses_ros.site.cell_graph import CellGraph

_FLEET_SIZES = (5, 10, 20, 30)
_INSTANCES = 3
_SEARCHES = ("none", "eses", "gses", "lazy-gses")
_AFRESH = "cbs"
_LONGEST_S = 5
_MOST_RUNS = 100
_COLUMNS = ("seconds", "explored", "pruned", "cost")


def measure(job: Job) -> Iterator[Row]:
    """A row for each instance and method.

    An instance is left out if it gets no optimal plan in time, or no delay that holds anyone up.
    """
    limit_s = min(job.time_limit_s, _LONGEST_S)
    for name in dict.fromkeys(case.map for case in job.cases):
        map_file = _find(job.folder, f"{name}.map")
        scenario_file = _find(job.folder, f"{name}-even-1.scen")
        if not (map_file and scenario_file):
            continue
        floor = load_floor(map_file)
        graph, tasks = CellGraph.of(floor), load_tasks(scenario_file, floor)
        sizes = [size for size in _FLEET_SIZES if size <= len(tasks.robots)]
        for robots, instance in with_progress(list(product(sizes, range(_INSTANCES))), name):
            rng = np.random.default_rng([robots, instance])
            drawn = rng.choice(len(tasks.robots), robots, replace=False)
            scenario = Scenario.numbered(name, tasks.starts[drawn], tasks.goals[drawn])
            plan = _plan(graph, scenario, limit_s)[0]
            if plan and (situation := _telling_delay(plan)):
                rest = tasks_of_plan(name, plan, situation)
                for row in _compare(plan, situation, graph, rest, limit_s):
                    yield {"map": name, "robots": robots, "instance": instance, **row}


def summarise(_: Job, rows: list[Row]) -> Figures:
    """Means for each map and method. One that does not finish keeps the order, at its cost."""
    figures = []
    for (name, method), group in grouped(rows, itemgetter("map", "method")).items():
        seconds, explored, pruned, cost = (
            fmean(row[column] for row in group) for column in _COLUMNS
        )
        finished = f"{len(where(group, finished=True))} of {len(group)} finished"
        nodes = f"{explored:.0f} explored, {pruned:.0f} pruned"
        figures.append(
            (f"{name}, {method}", f"{finished}, {1000 * seconds:.2f} ms, {nodes}, cost {cost:.1f}")
        )
    return figures


def _find(folder: Path, name: str) -> Path | None:
    return min((path for path in folder.rglob("*") if path.name == name), default=None)


def _compare(
    plan: Plan, situation: Situation, graph: CellGraph, rest: Scenario, limit_s: float
) -> Iterator[Row]:
    rows = {name: timed_search(plan, situation, name, limit_s)[1] for name in _SEARCHES}
    best_bound = max(row["lower_bound"] for row in rows.values())
    best_cost = min(row["cost"] for row in rows.values())
    for name, row in rows.items():
        yield {
            "method": name,
            "finished": row["optimal"] or name == "none",
            **{column: row[column] for column in _COLUMNS},
            "contradicts": row["lower_bound"] > best_cost or row["cost"] < best_bound,
        }
    began_s = time.perf_counter()
    afresh, splits = _plan(graph, rest, limit_s)
    cost = int(afresh.times[afresh.goals].sum()) if afresh else rows["none"]["cost"]
    yield {
        "method": _AFRESH,
        "finished": afresh is not None,
        "seconds": time.perf_counter() - began_s,
        "explored": splits,
        "pruned": 0,
        "cost": cost,
        # Every passing order is also a 1-robust plan, so the best plan cannot cost more.
        "contradicts": afresh is not None and cost > best_cost,
    }


def _plan(graph: CellGraph, scenario: Scenario, limit_s: float) -> tuple[Plan | None, int]:
    """The optimal 1-robust plan if it is found in time, and the nodes that CBS expanded."""
    effort = Effort(limit_s)
    try:
        problem = Problem.of(graph, scenario, effort)
        routes = optimal_routes(problem, effort)
    except OutOfTimeError:
        return None, effort.splits
    return plan_of(graph, scenario.robots, routes) if routes else None, effort.splits


def _telling_delay(plan: Plan) -> Situation | None:
    """The moment of a run's first delay, in the first run where it holds up another robot."""
    for seed in range(_MOST_RUNS):
        delays = Delays(DELAY_PROBABILITY, DELAY_RANGE, seed).of_plan(plan)
        if not delays.any():
            continue
        now = plan.times[np.flatnonzero(delays) - 1].min()
        reached = np.add.reduceat(plan.times <= now, plan.starts, dtype=np.int32) - 1
        standing = plan.starts + reached
        struck = np.where(standing < plan.goals, delays[np.minimum(standing + 1, plan.goals)], 0)
        situation = Situation(tuple(reached.tolist()), tuple(struck.tolist()))
        on_time = int(np.maximum(plan.times[plan.goals] - now, 0).sum())
        if timed_search(plan, situation, "none", 0)[0].cost > on_time + struck.sum():
            return situation
    return None
