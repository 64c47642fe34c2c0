"""What happened in one execution in unit steps."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ses_ros.fleet.journal.run_record import DelaySpan, RunRecord, Swap
from ses_ros.plan.model import PlacedPlan, Plan


@dataclass(frozen=True, eq=False)
class Run:
    """One execution. Times are in steps."""

    schedule: Plan
    """The routes, with the times at which they were driven."""
    delays: tuple[DelaySpan, ...]
    swaps: tuple[Swap, ...] = ()
    searches: int = 0
    optimal_searches: int = 0
    """The searches that ended with an order proved optimal."""
    search_s: float = 0.0

    @property
    def cost(self) -> int:
        """The sum of the arrival times."""
        return int(self.schedule.times[self.schedule.goals].sum(dtype=np.int64))

    def record(self, placed: PlacedPlan) -> RunRecord:
        """The run for a replay, at one step per second. A robot is released as it sets off."""
        arrived = self.schedule.times.astype(np.float64)
        released = np.maximum(arrived - 1, 0)
        return RunRecord(placed, released, arrived, self.delays, self.swaps, float(arrived.max()))
