"""How much of a long search's gain a short one finds, with real move times."""

from __future__ import annotations

from collections.abc import Iterator
from operator import itemgetter
from statistics import fmean

from benchmarks.search.durations import in_ticks
from benchmarks.search.measuring import Figures, Job, Row, grouped, timed_search, with_progress
from ses_ros.fleet.motion import Motion
from ses_ros.fleet.settings import ReplannerSettings, RobotSettings
from ses_ros.plan.loading import load_placed_plan, load_situation

_SHORT_S, _LONG_S = (0.01, 0.1), 4.0


def measure(job: Job) -> Iterator[Row]:
    """A row for each paper case and short limit, with default robots on cells of 1 m."""
    tick_s = ReplannerSettings.tick_s
    for case in with_progress([case for case in job.cases if not case.is_large], "anytime"):
        plan, situation = load_placed_plan(case.plan), load_situation(case.situation)
        durations = Motion(plan, RobotSettings()).durations(tick_s)
        *short, long = (
            timed_search(plan, in_ticks(situation, tick_s), "lazy-gses", limit_s, durations)[1]
            for limit_s in (*_SHORT_S, _LONG_S)
        )
        most = long["fixed_order_cost"] - long["cost"]
        for row in short:
            share = (row["fixed_order_cost"] - row["cost"]) / most if most else 1.0
            yield {**case.columns(), **row, "share": share}


def summarise(_: Job, rows: list[Row]) -> Figures:
    """For each short limit, the mean and the worst case."""
    figures = []
    for limit_s, group in grouped(rows, itemgetter("time_limit_s")).items():
        worst, mean = min(group, key=itemgetter("share")), fmean(row["share"] for row in group)
        result = f"{mean:.1%} on average, and at least {worst['share']:.1%} ({worst['case']})"
        figures.append((f"Share of a {_LONG_S:g} s search's gain in {limit_s} s", result))
    return figures
