"""What all parts of the benchmark share: their options, their rows, and one timed search."""

from __future__ import annotations

import time
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeVar

from tqdm import tqdm

from benchmarks.search.cases import Case
from ses_ros.arrays import Ints
from ses_ros.graph.stpg import STPG
from ses_ros.graph.tpg import TPG
from ses_ros.plan.model import Plan, Situation
from ses_ros.search.rescheduler import Rescheduler
from ses_ros.search.result import Solution

T = TypeVar("T")
Row = dict[str, Any]
Figures = list[tuple[str, str]]
"""Lines of the summary: what was measured, and the result."""


@dataclass(frozen=True)
class Job:
    """What the user asked for."""

    folder: Path
    cases: list[Case]
    output: Path
    time_limit_s: int
    peer: Path | None
    peer_algorithms: tuple[str, ...]


def with_progress(items: Iterable[T], part: str) -> Iterable[T]:
    """The items, counted off on a terminal."""
    return tqdm(items, desc=part, leave=False, disable=None)


def timed_search(
    plan: Plan,
    situation: Situation,
    algorithm: str,
    time_limit_s: float,
    durations: Ints | None = None,
) -> tuple[Solution, Row]:
    """One search on a fresh index, timed as `ses-ros reschedule` does."""
    tpg = TPG.from_plan(plan)
    began_s = time.perf_counter()
    rescheduler = Rescheduler(tpg, algorithm)
    indexed_s = time.perf_counter()
    stpg = STPG.from_situation(tpg, situation, durations)
    solution = rescheduler.solve(stpg, time_limit_s=time_limit_s)
    seconds = time.perf_counter() - indexed_s
    figures = ("optimal", "cost", "fixed_order_cost", "lower_bound", "explored", "pruned")
    return solution, {
        "algorithm": algorithm,
        "time_limit_s": time_limit_s,
        "seconds": seconds,
        "index_seconds": indexed_s - began_s,
        **{name: getattr(solution, name) for name in figures},
    }


def where(rows: Iterable[Row], **wanted: object) -> list[Row]:
    """The rows with these values."""
    return [row for row in rows if all(row[name] == value for name, value in wanted.items())]


def grouped(rows: Iterable[T], key: Callable[[T], Any]) -> dict[Any, list[T]]:
    """The rows by `key`, in the order in which each key first comes."""
    groups: dict[Any, list[T]] = {}
    for row in rows:
        groups.setdefault(key(row), []).append(row)
    return groups


def share_proved(rows: list[Row]) -> str:
    """How many of the searches ended with a proof within their limit."""
    proved = sum(row["optimal"] and row["seconds"] <= row["time_limit_s"] for row in rows)
    return f"{proved} of {len(rows)}"
