"""Solves the cases as the live replanner would: real move times, rounded to a tick."""

from __future__ import annotations

from collections.abc import Iterator
from operator import itemgetter
from statistics import median

import numpy as np

from benchmarks.search.measuring import (
    Figures,
    Job,
    Row,
    grouped,
    share_proved,
    timed_search,
    with_progress,
)
from ses_ros.fleet.motion import Motion, delay_ticks
from ses_ros.fleet.settings import ReplannerSettings, RobotSettings
from ses_ros.graph.execution import arrival_times
from ses_ros.graph.stpg import STPG
from ses_ros.graph.tpg import TPG
from ses_ros.plan.loading import load_placed_plan, load_situation
from ses_ros.plan.model import Situation

_TICKS_S = sorted({0.1, 0.25, 0.5, 1.0, 2.0, ReplannerSettings.tick_s})
_FINE_TICK_S = 0.01


def measure(job: Job) -> Iterator[Row]:
    """A row for each paper case and tick, with default robots on cells of 1 m.

    Every order is judged by the same, much finer, durations.
    """
    for case in with_progress([case for case in job.cases if not case.is_large], "durations"):
        plan, situation = load_placed_plan(case.plan), load_situation(case.situation)
        motion = Motion(plan, RobotSettings())
        fixed_order_s = _travel_time_s(TPG.from_plan(plan), motion, situation)
        for tick_s in _TICKS_S:
            solution, row = timed_search(
                plan,
                in_ticks(situation, tick_s),
                ReplannerSettings.algorithm,
                ReplannerSettings.time_limit_s,
                motion.durations(tick_s),
            )
            gain_s = fixed_order_s - _travel_time_s(solution.tpg, motion, situation)
            yield {**case.columns(), "tick_s": tick_s, **row, "gain_s": gain_s}


def summarise(_: Job, rows: list[Row]) -> Figures:
    """For each tick, how fast the search is and how much travel time its orders really save."""
    return [
        (
            f"Real durations, tick {tick_s} s",
            (
                f"{share_proved(group)} proved in {ReplannerSettings.time_limit_s} s, "
                f"median {1000 * median(row['seconds'] for row in group):.1f} ms, "
                f"{sum(row['gain_s'] for row in group):.0f} s saved"
            ),
        )
        for tick_s, group in grouped(rows, itemgetter("tick_s")).items()
    ]


def in_ticks(situation: Situation, tick_s: float) -> Situation:
    """A step of delay lasts a second."""
    delays = delay_ticks(np.array(situation.delays, np.float64), tick_s)
    return Situation(situation.reached, tuple(delays.tolist()))


def _travel_time_s(tpg: TPG, motion: Motion, situation: Situation) -> float:
    fine = in_ticks(situation, _FINE_TICK_S)
    times = arrival_times(STPG.from_situation(tpg, fine, motion.durations(_FINE_TICK_S)))
    return float(times[tpg.plan.goals].sum()) * _FINE_TICK_S
