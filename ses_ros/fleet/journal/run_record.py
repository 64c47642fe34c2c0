"""What happened in one run of a plan, for a replay."""

from __future__ import annotations

from dataclasses import dataclass

from ses_ros.arrays import Floats, Ints
from ses_ros.plan.model import PlacedPlan


@dataclass(frozen=True)
class DelaySpan:
    """A time during which one robot was delayed."""

    robot: int
    start_s: float
    end_s: float


@dataclass(frozen=True, eq=False)
class Swap:
    """A change of the passing order."""

    time_s: float
    gain_s: float
    search_s: float
    visits: Ints
    """The changes from the order before, as `TPG.changes_from` gives them."""


@dataclass(frozen=True, eq=False)
class RunRecord:
    """Times count from the start of the plan."""

    plan: PlacedPlan
    released_s: Floats
    """For each visit, when the robot was let go towards it; NaN if never."""
    arrived_s: Floats
    """For each visit, when the robot arrived; NaN if never."""
    delays: tuple[DelaySpan, ...]
    swaps: tuple[Swap, ...]
    end_s: float
