"""A common interface for all search algorithms."""

from __future__ import annotations

import threading
from numbers import Real

from ses_ros.errors import InputError
from ses_ros.graph.stpg import STPG
from ses_ros.graph.tpg import TPG, check_is_tpg
from ses_ros.search import ses
from ses_ros.search.deadline import Deadline
from ses_ros.search.eses import Eses
from ses_ros.search.gses import Gses
from ses_ros.search.lazy_gses import LazyGses
from ses_ros.search.result import Solution

ALGORITHMS = ("lazy-gses", "gses", "eses", "none")
ONE_DELAY_TIME_LIMIT_S = 10.0
"""The default time limit for callers that ask about one delay and wait for the answer."""


class Rescheduler:
    """Reschedules the routes of `tpg` for any number of delays, from any passing order."""

    def __init__(self, tpg: TPG, algorithm: str = "lazy-gses") -> None:
        check_is_tpg(tpg)
        if algorithm not in ALGORITHMS:
            raise InputError(
                f"the algorithm must be one of {', '.join(ALGORITHMS)}, not {algorithm!r}"
            )
        self._algorithm = algorithm
        self._kernel = LazyGses(tpg)
        # A TPG builds its Type-2 edges on first use. Do it now, so that the first search is fast.
        _ = tpg.before

    def solve(
        self,
        stpg: STPG,
        *,
        time_limit_s: float | None = None,
        cancel: threading.Event | None = None,
        effort: int | None = None,
    ) -> Solution:
        """The best order found until the time is up or `cancel` is set, with a true lower bound.

        An order that gains nothing is never returned: the solution then holds `stpg.tpg`.
        `effort` also ends lazy-gses after so many steps, at the same point on any machine.
        """
        if self._algorithm == "lazy-gses":
            return self._kernel.solve(stpg, time_limit_s=time_limit_s, cancel=cancel, effort=effort)
        deadline = Deadline(time_limit_s, cancel)
        current = self._kernel.keep(stpg)
        if self._algorithm == "none":
            return current
        return ses.search(stpg, current, Gses if self._algorithm == "gses" else Eses, deadline)


def check_time_limit(time_limit_s: object) -> None:
    """Refuses a user's limit unless it is `None`, for no limit, or a time in seconds."""
    is_time = isinstance(time_limit_s, Real) and float(time_limit_s) >= 0
    if time_limit_s is not None and not is_time:
        raise InputError(f"the time limit must be 0 or more seconds, not {time_limit_s!r}")
