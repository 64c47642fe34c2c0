"""The experiment of the ICAPS 2024 paper: one delay in an optimal plan, met in five ways."""

from __future__ import annotations

import time
from collections.abc import Iterator
from itertools import cycle, product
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
from ses_ros.graph.execution import arrival_times
from ses_ros.graph.stpg import STPG
from ses_ros.graph.tpg import TPG
from ses_ros.plan.loading import load_floor, load_tasks
from ses_ros.plan.model import Plan, Situation
from ses_ros.plan.scenario import Scenario, tasks_of_plan
from ses_ros.planner.cbs import optimal_routes
from ses_ros.planner.effort import Effort, OutOfTimeError
from ses_ros.planner.problem import Problem, plan_of
from ses_ros.sim.delays import DELAY_PROBABILITY, DELAY_RANGE
from ses_ros.site.cell_graph import CellGraph

_FLEET_SIZES = (5, 10, 15, 20, 25, 30)
_SCENARIOS, _TRIALS = 4, 2
_SEARCHES = ("none", "eses", "gses", "lazy-gses")
_AFRESH = "cbs"
_LONGEST_S = 5
_COLUMNS = ("seconds", "explored", "pruned", "cost")


def measure(job: Job) -> Iterator[Row]:
    """A row for each trial and method. A fleet that gets no optimal plan in time is left out."""
    limit_s = min(job.time_limit_s, _LONGEST_S)
    for name in dict.fromkeys(case.map for case in job.cases):
        if not (map_file := _find(job.folder, f"{name}.map")):
            continue
        floor = load_floor(map_file)
        graph = CellGraph.of(floor)
        files = [_find(job.folder, f"{name}-even-{n + 1}.scen") for n in range(_SCENARIOS)]
        scenarios = [load_tasks(file, floor) for file in files if file]
        for robots, (number, tasks) in with_progress(
            list(product(_FLEET_SIZES, enumerate(scenarios, 1))), name
        ):
            scenario = Scenario.numbered(name, tasks.starts[:robots], tasks.goals[:robots])
            plan = _plan(graph, scenario, limit_s)[0] if robots <= len(tasks.robots) else None
            if plan is None:
                continue
            for trial in range(_TRIALS):
                situation = _first_delay(plan, np.random.default_rng([robots, number, trial]))
                rest = tasks_of_plan(name, plan, situation)
                for row in _compare(plan, situation, graph, rest, limit_s):
                    yield {"map": name, "robots": robots, "scenario": number, "trial": trial, **row}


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


def _first_delay(plan: Plan, rng: np.random.Generator) -> Situation:
    """At each timestep, each robot under way may be delayed. A run with no delay is run again."""
    arrivals = arrival_times(STPG.from_situation(TPG.from_plan(plan), _at_start(plan)))
    ends = arrivals[plan.goals]
    for now in cycle(range(ends.max())):
        if (is_struck := (rng.random(len(ends)) < DELAY_PROBABILITY) & (now < ends)).any():
            reached = np.add.reduceat(arrivals <= now, plan.starts, dtype=np.int32) - 1
            steps = rng.integers(*DELAY_RANGE, len(ends), endpoint=True) * is_struck
            return Situation(tuple(reached.tolist()), tuple(steps.tolist()))
    return _at_start(plan)


def _at_start(plan: Plan) -> Situation:
    return Situation((0,) * len(plan.robots), (0,) * len(plan.robots))
