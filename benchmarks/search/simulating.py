"""Executes whole plans with random delays, as `ses-ros simulate` does by default."""

from __future__ import annotations

from collections.abc import Iterator
from operator import attrgetter, itemgetter

from benchmarks.referee import rerouted_cost, routes_of
from benchmarks.search.measuring import Figures, Job, Row, grouped, with_progress
from ses_ros.graph.tpg import TPG
from ses_ros.plan.loading import load_plan
from ses_ros.sim.delays import DELAY_PROBABILITY
from ses_ros.sim.discrete import simulate

_PLANS_OF_A_SIZE = 3


def measure(job: Job, *, reroutes: bool = False) -> Iterator[Row]:
    """A row for each plan of the paper cases, up to a few for each map and fleet size."""
    plans = {case.plan: case for case in job.cases if not case.is_large}.values()
    sizes = grouped(plans, attrgetter("map", "robots")).values()
    runs = [
        (case.robots + number, case)
        for size in sizes
        for number, case in enumerate(size[:_PLANS_OF_A_SIZE])
    ]
    for seed, case in with_progress(runs, "rerouting" if reroutes else "simulating"):
        site = next(job.folder.glob(f"**/{case.map}.map"), None) if reroutes else None
        if reroutes and site is None:
            continue
        plan = load_plan(case.plan)
        simulation = simulate(TPG.from_plan(plan), seed=seed, reroute_on=site)
        run, cost = simulation.rescheduled, simulation.cost
        if site:
            routes = routes_of(plan), routes_of(run.schedule)
            cost = rerouted_cost(site, *routes, DELAY_PROBABILITY, seed)
        figures = ("fixed_order_cost", "unobstructed_cost", "waiting_removed")
        yield {
            **case.columns(),
            "seed": seed,
            "cost": cost,
            **{name: getattr(simulation, name) for name in figures},
            "searches": run.searches,
            "optimal_searches": run.optimal_searches,
            "swaps": len(run.swaps),
            "seconds": run.search_s,
        }


def summarise(_: Job, rows: list[Row]) -> Figures:
    """For each map, the share of all its runs' waiting that was removed, and the same by size."""
    figures = []
    for name, runs in grouped(rows, itemgetter("map")).items():
        sizes = grouped(runs, itemgetter("robots")).items()
        each = ", ".join(f"{_removed(size):.0%} with {robots}" for robots, size in sizes)
        searches = sum(row["searches"] for row in runs)
        proved = sum(row["optimal_searches"] for row in runs) / (searches or 1)
        result = f"{_removed(runs):.1%} ({each}); {proved:.0%} of the searches proved"
        figures.append((f"Waiting removed on {name}", result))
    return figures


def _removed(runs: list[Row]) -> float:
    saved = sum(row["fixed_order_cost"] - row["cost"] for row in runs)
    waiting = sum(row["fixed_order_cost"] - row["unobstructed_cost"] for row in runs)
    return float(saved / (waiting or 1))
