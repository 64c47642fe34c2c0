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
from ses_ros.fleet.motion import Motion
from ses_ros.fleet.replanner.pace import PaceKeeper, Whereabouts
from ses_ros.fleet.replanner.requests import SearchRequest
from ses_ros.fleet.replanner.splicer import Splicer
from ses_ros.fleet.settings import ReleaseSettings, ReplannerSettings, RobotSettings
from ses_ros.graph.stpg import STPG
from ses_ros.plan.model import default_names
from ses_ros.planner.router import NO_GOAL
from ses_ros.search.rescheduler import Rescheduler
from ses_ros.site.lane_graph import LaneGraph

_MOST_ARRIVALS_AHEAD = 4
_QUICK_SHARE = 0.1
"""The share of the time limit that a quick search gets."""
_GAINS_TO_GO_ON = 5
"""After a search that has gained this many times `min_gain_s`, the next begins at once."""
_PATIENCE_WITH_NEWS = 4
"""While snapshots keep changing, a thorough search is due after this many times `retry_s`."""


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
        self._motion, self._paces = Motion(live.plan, robots), PaceKeeper(robots)
        self._policy = ReleasePolicy(self._motion, robots, release, is_live=False)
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
        self._awaits_verdict = self._was_quick = False
        self._may_gain = True
        """Whether the last search has left open that a longer one could gain enough."""
        self._gain_s, self._arrivals_ahead = 0.0, 1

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

    def on_snapshot(self, snapshot: Snapshot, clock_s: float) -> None:
        """Learns the executor's state, and from that how fast the robots drive."""
        is_outdated = self._snapshot and self._snapshot.live and not snapshot.live
        if snapshot.plan_id != self.live.plan_id or is_outdated:
            return
        self._snapshot, now_s = snapshot, self._clock.advance(clock_s)
        if snapshot.live is None:
            plan = self.live.plan
            self._paces.observe(snapshot, plan.site, Whereabouts.on(plan, snapshot.reached), now_s)
        elif self._splicer:
            site = self._splicer.lanes.site
            self._paces.observe(snapshot, site, Whereabouts.of(snapshot.live), now_s)

    def is_outdated(self, request: SearchRequest) -> bool:
        """Whether the delays or wishes have changed since the request, so its search should end.

        On live routes they change so often that only a robot that newly lacks a route counts.
        """
        snapshot = self._snapshot
        if snapshot is None or snapshot.revision == request.snapshot.revision:
            return False
        if request.snapshot.live is None:
            return True
        if (
            request.is_quick
            or request.routes is not self._routes
            or not self._fits_routes(snapshot)
        ):
            return False
        return bool(self._unrouted(snapshot) - self._unrouted(request.snapshot))

    def next_request(self, clock_s: float) -> SearchRequest | None:
        """What to search now, if anything. Give the outcome to `answered` before asking again."""
        now_s, snapshot = self._clock.advance(clock_s), self._snapshot
        if snapshot is None or not self._fits_routes(snapshot):
            return None
        if self._settings.algorithm == "none" and not snapshot.live:
            return None
        has_news = self._asked is None or snapshot.revision != self._asked.revision
        if not self._is_due(snapshot, now_s, has_news=has_news):
            return None
        is_quick = has_news
        if snapshot.live:
            # A busy fleet changes all the time, so now and then a search is thorough regardless.
            patience_s = self._settings.retry_s * (_PATIENCE_WITH_NEWS if has_news else 1)
            is_quick = now_s - self._thorough_s < patience_s and bool(self._unrouted(snapshot))
        if not is_quick:
            self._thorough_s = now_s
        self._asked, self._asked_s = snapshot, now_s
        self._awaits_verdict, self._was_quick = False, is_quick
        timing = self._paces.timing(len(snapshot.reached), now_s)
        return SearchRequest(self._routes, snapshot, self._arrivals_ahead, timing, is_quick)

    def answered(self, proposal: Proposal | Splice | None) -> None:
        """Notes how the last request ended."""
        self._awaits_verdict = proposal is not None
        self._gain_s = proposal.gain_s if proposal else 0.0

    def search(
        self, request: SearchRequest, cancel: threading.Event | None = None
    ) -> Proposal | Splice | None:
        """A new order, or on live routes a splice, if there is one that is worth proposing."""
        began, snapshot, settings = time.perf_counter(), request.snapshot, self._settings
        if snapshot.live and self._splicer:
            return self._splicer.search(request, snapshot.live, cancel)
        if self._rescheduler is None:
            return None
        tpg, tick_s = request.routes.tpg, settings.tick_s
        durations = self._motion.durations(tick_s, request.timing.paces)
        frozen = request.frozen(self._policy)
        stpg = STPG(tpg, durations, snapshot.reached, frozen, request.delays(tick_s))
        limit_s = settings.time_limit_s * (_QUICK_SHARE if request.is_quick else 1)
        solution = self._rescheduler.solve(stpg, time_limit_s=limit_s, cancel=cancel)
        open_s = (solution.cost - solution.lower_bound) * tick_s
        self._may_gain = open_s > 0 and open_s >= settings.min_gain_s / 2
        gain_s = (solution.fixed_order_cost - solution.cost) * tick_s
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

    def _unrouted(self, snapshot: Snapshot) -> set[int]:
        """The robots whose routes do not lead to their goals."""
        if snapshot.live is None:
            return set()
        goals, routes = snapshot.live.wishes.goals, self._routes
        seeking = np.flatnonzero((goals != NO_GOAL) & routes.plan.has_route)
        stops = routes.plan.locations[(routes.zeros + snapshot.live.stops)[seeking]]
        return set(seeking[stops != goals[seeking]].tolist())

    def _is_due(self, snapshot: Snapshot, now_s: float, *, has_news: bool) -> bool:
        asked, waited = self._asked, now_s - self._asked_s >= self._settings.retry_s
        if asked is None:
            return True
        if self._awaits_verdict:
            if snapshot.rejected_proposals != asked.rejected_proposals:
                self._arrivals_ahead = min(self._arrivals_ahead + 1, _MOST_ARRIVALS_AHEAD)
                return True
            if snapshot.order_version == asked.order_version:
                return waited
            self._arrivals_ahead = max(self._arrivals_ahead - 1, 1)
        was_taken, self._awaits_verdict = self._awaits_verdict, False
        has_gained = was_taken and self._gain_s >= _GAINS_TO_GO_ON * self._settings.min_gain_s
        if has_news:
            return True
        if live := snapshot.live:
            is_at_work = (live.wishes.goals != NO_GOAL).any() or (
                snapshot.reached < live.stops
            ).any()
            has_shortened = has_gained and live.wishes.reroute and not self._was_quick
            goes_on = has_shortened or (was_taken and self._unrouted(snapshot))
            return bool(is_at_work and (waited or goes_on))
        if self._may_gain and (has_gained or self._was_quick):
            return True
        has_drifted = self._paces.drift_s > self._settings.min_gain_s / 2
        has_moved = not np.array_equal(snapshot.reached, asked.reached)
        return waited and bool(
            snapshot.delays_s.any() or has_drifted or (self._may_gain and has_moved)
        )
