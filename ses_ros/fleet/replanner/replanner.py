"""The replanner's decisions: when to search, what to treat as frozen, and what to propose."""

from __future__ import annotations

import math
import threading
import time

import numpy as np

from ses_ros.fleet.clock import SteadyClock
from ses_ros.fleet.executor.release_policy import ReleasePolicy
from ses_ros.fleet.live.routes import LiveRoutes
from ses_ros.fleet.live_messages import RoutesLeft, Splice
from ses_ros.fleet.messages import LivePlan, Order, Proposal, Snapshot
from ses_ros.fleet.motion import Motion, delay_ticks
from ses_ros.fleet.replanner.requests import SearchRequest
from ses_ros.fleet.replanner.splicer import Splicer
from ses_ros.fleet.settings import ReleaseSettings, ReplannerSettings, RobotSettings
from ses_ros.graph.stpg import STPG
from ses_ros.plan.model import default_names
from ses_ros.planner.router import NO_GOAL
from ses_ros.search.rescheduler import Rescheduler
from ses_ros.site.lane_graph import LaneGraph

_MOST_ARRIVALS_AHEAD = 4


class Replanner:
    """Serves one plan. `search` may run in another thread than the other methods, one at a time."""

    def __init__(
        self,
        live: LivePlan,
        robots: RobotSettings,
        release: ReleaseSettings,
        settings: ReplannerSettings,
    ) -> None:
        self.live, self._robots, self._release, self._settings = live, robots, release, settings
        motion = Motion(live.plan, robots)
        self._durations = motion.durations(settings.tick_s)
        self._policy = ReleasePolicy(motion, robots, release, is_live=False)
        self._plan_order = self._routes = LiveRoutes.of(live.plan)
        self._rescheduler: Rescheduler | None = None
        if len(live.plan.locations):
            self._rescheduler = Rescheduler(self._plan_order.tpg, settings.algorithm)
        self._splicer: Splicer | None = None
        self._clock = SteadyClock()
        self._order_version, self._has_live_routes = 0, False
        self._snapshot: Snapshot | None = None
        self._asked: Snapshot | None = None
        self._asked_s = self._thorough_s = -math.inf
        self._awaits_verdict = False
        self._arrivals_ahead = 1

    def on_order(self, order: Order) -> None:
        """Learns the order in force."""
        is_news = order.version > self._order_version and not self._has_live_routes
        if order.plan_id == self.live.plan_id and is_news:
            self._routes = self._plan_order.with_order(order.visits)
            self._order_version = order.version

    def on_lanes(self, lanes: LaneGraph) -> None:
        """Learns where live routes may lead."""
        if self._splicer is None:
            self._splicer = Splicer(lanes, self._robots, self._release, self._settings)

    def on_routes(self, left: RoutesLeft) -> None:
        """Learns the live routes in force. They count only once the lanes are known."""
        if (
            self._splicer
            and left.plan_id == self.live.plan_id
            and left.version >= self._order_version
        ):
            names, site = default_names(len(left.firsts)), self._splicer.lanes.site
            self._routes = LiveRoutes.from_message(left, names, site)
            self._order_version, self._has_live_routes = left.version, True

    def on_snapshot(self, snapshot: Snapshot) -> None:
        """Learns the executor's state."""
        is_outdated = self._snapshot and self._snapshot.live and not snapshot.live
        if snapshot.plan_id == self.live.plan_id and not is_outdated:
            self._snapshot = snapshot

    def is_outdated(self, request: SearchRequest) -> bool:
        """Whether the delays have changed since, so that its search should wind up.

        On live routes news is so frequent that no search would get anywhere.
        """
        snapshot = self._snapshot
        if snapshot is None or request.snapshot.live:
            return False
        return snapshot.revision != request.snapshot.revision

    def next_request(self, clock_s: float) -> SearchRequest | None:
        """What to search now, if anything. Give the outcome to `answered` before asking again."""
        now_s, snapshot = self._clock.advance(clock_s), self._snapshot
        if snapshot is None or not self._fits_routes(snapshot):
            return None
        if (self._settings.algorithm == "none" and not snapshot.live) or not self._is_due(
            snapshot, now_s
        ):
            return None
        is_urgent = (
            self._lacks_routes(snapshot) and now_s - self._thorough_s < self._settings.retry_s
        )
        if not is_urgent:
            self._thorough_s = now_s
        self._asked, self._asked_s, self._awaits_verdict = snapshot, now_s, False
        return SearchRequest(self._routes, snapshot, self._arrivals_ahead, is_urgent)

    def answered(self, proposal: Proposal | Splice | None) -> None:
        """Notes how the last request ended."""
        self._awaits_verdict = proposal is not None

    def search(
        self, request: SearchRequest, cancel: threading.Event | None = None
    ) -> Proposal | Splice | None:
        """A new order, or on live routes a splice, if there is one that is worth proposing."""
        began, snapshot, settings = time.perf_counter(), request.snapshot, self._settings
        if snapshot.live and self._splicer:
            return self._splicer.search(request, snapshot.live, cancel)
        if self._rescheduler is None:
            return None
        tpg, delays = request.routes.tpg, delay_ticks(snapshot.delays_s, settings.tick_s)
        stpg = STPG(tpg, self._durations, snapshot.reached, request.frozen(self._policy), delays)
        solution = self._rescheduler.solve(stpg, time_limit_s=settings.time_limit_s, cancel=cancel)
        gain_s = (solution.fixed_order_cost - solution.cost) * settings.tick_s
        if gain_s <= 0 or gain_s < settings.min_gain_s:
            return None
        visits = solution.tpg.changes_from(tpg)
        search_s = time.perf_counter() - began
        return Proposal(snapshot.plan_id, snapshot.order_version, visits, gain_s, search_s)

    def _fits_routes(self, snapshot: Snapshot) -> bool:
        is_same_kind = self._has_live_routes == (snapshot.live is not None)
        if snapshot.order_version != self._order_version or not is_same_kind:
            return False
        # Arrivals do not raise the version, and the routes may have dropped the visits they ended.
        firsts, has_route = self._routes.firsts, self._routes.plan.has_route
        return bool((snapshot.reached >= firsts)[has_route].all())

    def _lacks_routes(self, snapshot: Snapshot) -> bool:
        """Whether a robot's route does not lead to its goal."""
        if snapshot.live is None:
            return False
        goals, routes = snapshot.live.wishes.goals, self._routes
        seeking = np.flatnonzero((goals != NO_GOAL) & routes.plan.has_route)
        stops = routes.plan.locations[(routes.zeros + snapshot.live.stops)[seeking]]
        return bool((stops != goals[seeking]).any())

    def _is_due(self, snapshot: Snapshot, now_s: float) -> bool:
        asked, waited = self._asked, now_s - self._asked_s >= self._settings.retry_s
        if asked is None:
            return bool(snapshot.revision)
        if self._awaits_verdict:
            if snapshot.rejected_proposals != asked.rejected_proposals:
                self._arrivals_ahead = min(self._arrivals_ahead + 1, _MOST_ARRIVALS_AHEAD)
                return True
            if snapshot.order_version == asked.order_version:
                return waited
            self._awaits_verdict = False
            self._arrivals_ahead = max(self._arrivals_ahead - 1, 1)
        if snapshot.revision != asked.revision:
            return True
        if snapshot.live is None:
            return waited and bool(snapshot.delays_s.any())
        is_at_work = (snapshot.live.wishes.goals != NO_GOAL).any()
        return waited and bool(is_at_work or (snapshot.reached < snapshot.live.stops).any())
