"""The Python interface of the compiled search. docs/lazy-gses.md says how it works."""

from __future__ import annotations

import math
import threading

from ses_ros._kernel import Kernel
from ses_ros.graph.stpg import STPG
from ses_ros.graph.tpg import TPG
from ses_ros.search.result import Solution

_UNLIMITED = 2**60


class LazyGses:
    """Searches the passing orders of one plan, for any number of delays and from any thread."""

    def __init__(self, tpg: TPG) -> None:
        self._plan = tpg.plan
        spans = tpg.plan.spans
        through_zones = spans.zones, spans.enters[spans.visits :], spans.exits[spans.visits :]
        self._kernel = Kernel(tpg.plan.offsets, tpg.plan.locations, *through_zones)

    def solve(
        self,
        stpg: STPG,
        *,
        time_limit_s: float | None,
        cancel: threading.Event | None = None,
        effort: int | None = None,
    ) -> Solution:
        """The best order found before the time limit or cancellation, and a true lower bound.

        Raises `ValueError` if the STPG is malformed or its own order cannot be executed.
        """
        if stpg.tpg.plan is not self._plan:
            raise ValueError("the STPG belongs to another plan")
        if cancel is not None and cancel.is_set():
            time_limit_s = 0.0
        order, times, cost, fixed_order_cost, lower_bound, decisions, conflicts = (
            self._kernel.solve(
                stpg.tpg.queued,
                stpg.durations,
                stpg.reached,
                stpg.released,
                stpg.delays,
                math.inf if time_limit_s is None else max(time_limit_s, 0.0),
                None if cancel is None else cancel.is_set,
                _UNLIMITED if effort is None else effort,
            )
        )
        tpg = stpg.tpg
        if cost < fixed_order_cost:
            tpg = (
                tpg.with_times(times) if self._plan.site.traffic.has_zones else TPG(tpg.plan, order)
            )
        return Solution(tpg, times, cost, fixed_order_cost, lower_bound, decisions, conflicts)

    def keep(self, stpg: STPG) -> Solution:
        """The current order and its times. The lower bound is that of each robot alone."""
        return self.solve(stpg, time_limit_s=0.0)
