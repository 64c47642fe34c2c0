"""The replanner's decisions: when to search, what to treat as frozen, and what to propose."""

from __future__ import annotations

import math
import threading

import numpy as np

from ses_ros.fleet.clock import SteadyClock
from ses_ros.fleet.live_messages import RoutesLeft, Splice
from ses_ros.fleet.messages import EDITIONS, FleetPlan, Snapshot
from ses_ros.fleet.replanner.pace import PaceKeeper, Whereabouts
from ses_ros.fleet.replanner.requests import SearchRequest
from ses_ros.fleet.replanner.rerouter import Rerouter
from ses_ros.fleet.replanner.search import Search
from ses_ros.fleet.settings import ReleaseSettings, ReplannerSettings, RobotSettings
from ses_ros.fleet.state.routes import LiveRoutes
from ses_ros.graph.tpg import TPG
from ses_ros.plan.model import default_names
from ses_ros.planner.router import NO_GOAL
from ses_ros.site.lane_graph import LaneGraph

_MOST_ARRIVALS_AHEAD = 4
_GAINS_TO_GO_ON = 5
"""After a search that has gained this many times `min_gain_s`, the next begins at once."""
_PATIENCE_WITH_NEWS = 4
"""While snapshots keep changing, a thorough search is due after this many times `retry_s`."""


class Replanner:
    """Serves one plan. `search` may run in another thread than the other methods, one at a time."""

    def __init__(
        self,
        given: FleetPlan,
        robots: RobotSettings,
        release: ReleaseSettings,
        settings: ReplannerSettings,
    ) -> None:
        self.given, self._robots, self._settings = given, robots, settings
        self._search, self._paces = Search(robots, release, settings), PaceKeeper(robots)
        self._routes = LiveRoutes.of(given.plan)
        self._left = self._routes.message(given.plan_id, 0, are_live=False)
        if len(given.plan.locations):
            self._search.prepare(self._routes)
        self._rerouter: Rerouter | None = None
        self._clock = SteadyClock()
        self._snapshot: Snapshot | None = None
        self._asked: Snapshot | None = None
        self._asked_s = self._thorough_s = -math.inf
        self._awaits_verdict = self._was_quick = False
        self._gain_s, self._arrivals_ahead = 0.0, 1

    def on_lanes(self, lanes: LaneGraph) -> None:
        """Learns where live routes may lead."""
        if self._rerouter is None or lanes.edition > self._rerouter.lanes.edition:
            self._rerouter = Rerouter(lanes, self._robots, self._settings.tick_s)
            self.on_routes(self._left)

    def on_routes(self, left: RoutesLeft) -> None:
        """Learns the routes and the order in force. Live ones count once their lanes are known."""
        is_outdated = (left.are_live, left.version) < (self._left.are_live, self._left.version)
        if left.plan_id != self.given.plan_id or is_outdated:
            return
        self._left = left
        if not left.are_live:
            self._routes = LiveRoutes(TPG(self.given.plan, left.order), left.firsts)
        elif self._rerouter:
            names = default_names(len(left.firsts))
            self._routes = LiveRoutes.from_message(left, names, self._rerouter.lanes.site)

    def on_snapshot(self, snapshot: Snapshot, clock_s: float) -> None:
        """Learns the executor's state, and from that how fast the robots drive."""
        is_outdated = self._snapshot and self._snapshot.live and not snapshot.live
        if snapshot.plan_id != self.given.plan_id or is_outdated:
            return
        self._snapshot, now_s = snapshot, self._clock.advance(clock_s)
        if snapshot.live is None:
            plan = self.given.plan
            self._paces.observe(snapshot, plan.site, Whereabouts.on(plan, snapshot.reached), now_s)
        elif self._rerouter and self._knows_lanes(snapshot):
            site = self._rerouter.lanes.site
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
        return SearchRequest(
            self._routes, snapshot, self._arrivals_ahead, timing, is_quick, self._rerouter
        )

    def answered(self, proposal: Splice | None) -> None:
        """Notes how the last request ended."""
        self._awaits_verdict = proposal is not None
        self._gain_s = proposal.gain_s if proposal else 0.0

    def search(
        self, request: SearchRequest, cancel: threading.Event | None = None
    ) -> Splice | None:
        """A splice, if there is one that is worth proposing."""
        return self._search.run(request, cancel)

    def _knows_lanes(self, snapshot: Snapshot) -> bool:
        rerouter = self._rerouter
        return rerouter is not None and rerouter.lanes.edition % EDITIONS == snapshot.edition

    def _fits_routes(self, snapshot: Snapshot) -> bool:
        is_live = snapshot.live is not None
        if (is_live, snapshot.order_version) != (self._left.are_live, self._left.version):
            return False
        if is_live and not self._knows_lanes(snapshot):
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
        if self._search.may_gain and (has_gained or self._was_quick):
            return True
        has_drifted = self._paces.drift_s > self._settings.min_gain_s / 2
        has_moved = not np.array_equal(snapshot.reached, asked.reached)
        return waited and bool(
            snapshot.delays_s.any() or has_drifted or (self._search.may_gain and has_moved)
        )
