"""The one routing policy: behind a live fleet, `lifelong` and `simulate --reroute`."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ses_ros.arrays import Ints
from ses_ros.graph.stpg import STPG
from ses_ros.graph.tpg import TPG
from ses_ros.plan.model import Plan
from ses_ros.planner.limit import Limit
from ses_ros.planner.router import (
    NO_GOAL,
    Changes,
    Durations,
    Habits,
    NewDelays,
    Router,
    Window,
    Wishes,
)
from ses_ros.search.rescheduler import Rescheduler
from ses_ros.search.result import Solution
from ses_ros.site.cell_graph import CellGraph
from ses_ros.site.lane_graph import LaneGraph
from ses_ros.site.locations import GridSite

# Times are counted in usual moves, so that the same numbers serve unit steps and real robots.
_EFFORT_A_ROBOT = 1000
"""The search steps that shortening routes earns, for each robot and the time of one move."""
_MOST_EFFORT = 160_000
"""In that time. It is about a tenth of a core, if a move takes a second."""
_EFFORT_ON_LASTING_ROUTES = 3
_LARGEST_GROUP, _LARGEST_HURRIED_GROUP = 8, 4
"""Of robots that are routed anew together. Where effort is short, many small tries gain most."""
_MOST_SAVED_MOVES = 2
_MOVES_BETWEEN_ORDERS = 2
_ORDER_EFFORT_A_VISIT = 40
_MOST_VISITS = 10_000
"""In one search for an order. A large fleet's far future changes before it is driven."""
_PATIENCE_MOVES = 1
_ORDER_SHARE, _SHORTENING_SHARE = 0.25, 0.4
"""Of the time limit. New goals wait for them."""
_STEADY_FLEET, _GROUP_GAIN = 300, 0.25
"""In a larger fleet, a new route must gain this share of the least gain, so that few change."""


class Outcome(NamedTuple):
    """Of one round."""

    changes: Changes | None
    """If there are any, `settle` must come before the next round."""
    gain: int
    """In ticks."""
    held_back: Ints
    """The robots whose goals wait because the floor is crowded."""
    order: Solution | None
    """What the search for an order has found, if there was one."""


class RoutingPolicy:
    """Each round does what is most urgent first: delays and new goals, the order, shorter routes.

    Without a time limit, a round depends on its input alone.
    """

    def __init__(
        self,
        graph: CellGraph | LaneGraph,
        durations: Durations,
        habits: Habits | None = None,
        algorithm: str = "lazy-gses",
        least_gain: int = 0,
    ) -> None:
        """A round that is not needed for a goal or a closure must gain `least_gain` ticks."""
        self.router = Router(graph, durations, habits or Habits())
        self.usual_ticks = int(np.median(durations.ticks)) if len(durations.ticks) else 1
        self._site = graph.site if isinstance(graph, LaneGraph) else GridSite(graph.cells)
        self._algorithm, self._least_gain = algorithm, least_gain
        self._rounds = 0
        self._has_slipped = True
        """Whether any robot has been early or late since the last search for an order."""
        self._ordered_at = self._shortened_at = -(2**30)

    def round(
        self,
        wishes: Wishes,
        now: int,
        limit: Limit,
        *,
        arrivals_ahead: int = 0,
        may_reroute: bool = True,
        new_delays: NewDelays = NewDelays.ALL_NOW,
    ) -> Outcome:
        """A round that puts off the new delays is one for goals alone, and ends with those.

        One that is cancelled is taken back, so that the next need not wait for an answer to it.
        """
        router = self.router
        self._rounds += 1
        needed, gain, held_back = router.serve(
            wishes,
            limit,
            now=now,
            arrivals_ahead=arrivals_ahead,
            may_reroute=may_reroute,
            controls_traffic=True,
            patience=2 * _PATIENCE_MOVES * self.usual_ticks,
            new_delays=new_delays,
        )
        order, has_time = None, new_delays is not NewDelays.PUT_OFF
        is_order_due = self._moves_since(self._ordered_at, now) >= _MOVES_BETWEEN_ORDERS
        self._has_slipped |= bool(np.any(wishes.delays))
        if has_time and is_order_due and self._has_slipped and self._algorithm != "none":
            self._ordered_at, self._has_slipped = now, False
            if window := router.window(_MOST_VISITS, self._least_gain):
                order = self._search(window, limit.share(_ORDER_SHARE))
                if order.cost < order.fixed_order_cost:
                    gain += router.reorder(order.times, self._least_gain)
        if has_time and may_reroute:
            gain += self._shorten(wishes, len(held_back), now, limit.share(_SHORTENING_SHARE))
        is_wanted = (needed or gain >= self._least_gain) and not limit.is_cancelled
        changes = router.changes() if is_wanted else None
        if changes is None or not len(changes.robots):
            router.settle(is_taken=changes is not None)
            changes = None
        return Outcome(changes, gain, held_back, order)

    def _shorten(self, wishes: Wishes, held_back: int, now: int, limit: Limit) -> int:
        moves = min(self._moves_since(self._shortened_at, now), _MOST_SAVED_MOVES)
        self._shortened_at = now
        earned = _EFFORT_A_ROBOT * (len(wishes.goals) - held_back)
        is_short_of_effort, is_huge = earned > _MOST_EFFORT, len(wishes.goals) > _STEADY_FLEET
        # Where all stay at their goals, as in a plan, no next goal undoes what is gained.
        if self._least_gain and (wishes.stays | (wishes.goals == NO_GOAL)).all():
            earned *= _EFFORT_ON_LASTING_ROUTES
        return self.router.improve(
            int(min(earned, _MOST_EFFORT) * moves),
            limit,
            seed=self._rounds,
            least_gain=int(_GROUP_GAIN * self._least_gain) if is_huge else 0,
            largest_group=_LARGEST_HURRIED_GROUP if is_short_of_effort else _LARGEST_GROUP,
            patience=_PATIENCE_MOVES * self.usual_ticks,
        )

    def _moves_since(self, then: int, now: int) -> float:
        """A new load may set the clock back."""
        return abs(now - then) / self.usual_ticks

    def _search(self, window: Window, limit: Limit) -> Solution:
        routes, standing = window.routes, np.zeros_like(window.delays)
        plan = Plan(
            ("",) * len(standing), routes.offsets, routes.locations, routes.times, self._site
        )
        tpg = TPG.from_plan(plan)
        return Rescheduler(tpg, self._algorithm).solve(
            STPG(tpg, window.durations, standing, window.released, window.delays),
            time_limit_s=limit.left_s,
            cancel=limit.cancel,
            effort=_ORDER_EFFORT_A_VISIT * max(len(routes.locations), 250),
        )
