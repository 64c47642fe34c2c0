"""The replanner's decisions: when to search, and what to propose."""

from __future__ import annotations

import threading

from ses_ros.fleet.clock import SteadyClock
from ses_ros.fleet.executor.outbox import Announcements
from ses_ros.fleet.live_messages import RouteNews, RoutesLeft, Splice
from ses_ros.fleet.messages import FleetPlan, Snapshot
from ses_ros.fleet.replanner.fixed_order import FixedOrder, OrderRequest
from ses_ros.fleet.replanner.pace import PaceKeeper, Whereabouts
from ses_ros.fleet.replanner.rounds import RoundRequest, Rounds
from ses_ros.fleet.settings import ReleaseSettings, ReplannerSettings, RobotSettings
from ses_ros.site.lane_graph import LaneGraph

SearchRequest = OrderRequest | RoundRequest

_MOST_ARRIVALS_AHEAD = 4


class Replanner:
    """Serves one plan. `search` may run in another thread than the other methods, one at a time."""

    def __init__(
        self,
        given: FleetPlan,
        robots: RobotSettings,
        release: ReleaseSettings,
        settings: ReplannerSettings,
    ) -> None:
        self.given, self._paces = given, PaceKeeper(robots)
        self._fixed = FixedOrder(given, robots, release, settings, self._paces)
        self._live = Rounds(given.plan_id, robots, release, settings, self._paces)
        self._clock = SteadyClock()
        self._snapshot: Snapshot | None = None
        self._asked: SearchRequest | None = None

    @property
    def needs_routes(self) -> bool:
        """Whether it lacks the whole live routes, as at its start and after it has missed news."""
        return self._live.stream.version is None

    def hear(self, news: Announcements, clock_s: float) -> None:
        """Takes all of one commit, from an executor in the same process."""
        if news.lanes:
            self.on_lanes(news.lanes)
        for each in news.route_news:
            self.on_news(each)
        if news.routes:
            self.on_routes(news.routes)
        if news.snapshot:
            self.on_snapshot(news.snapshot, clock_s)

    def on_lanes(self, lanes: LaneGraph) -> None:
        """Learns where live routes may lead."""
        self._live.on_lanes(lanes)

    def on_routes(self, left: RoutesLeft) -> None:
        """Learns all routes and their order. Live ones count while it `needs_routes`."""
        if left.plan_id == self.given.plan_id:
            (self._live.stream if left.are_live else self._fixed).on_routes(left)

    def on_news(self, news: RouteNews) -> None:
        """Learns one change of live routes, or the answer to its own."""
        if news.plan_id == self.given.plan_id:
            self._live.stream.on_news(news)

    def on_snapshot(self, snapshot: Snapshot, clock_s: float) -> None:
        """Learns the executor's state, and from that how fast the robots drive."""
        is_outdated = self._snapshot and self._snapshot.live and not snapshot.live
        if snapshot.plan_id != self.given.plan_id or is_outdated:
            return
        self._snapshot, now_s = snapshot, self._clock.advance(clock_s)
        if snapshot.live is None:
            plan = self.given.plan
            self._paces.observe(snapshot, plan.site, Whereabouts.on(plan, snapshot.reached), now_s)
        elif lanes := self._live.lanes_of(snapshot):
            self._paces.observe(snapshot, lanes.site, Whereabouts.of(snapshot.live), now_s)

    def is_outdated(self, request: SearchRequest) -> bool:
        """Whether the search for a request should end, to make way for the next."""
        return self._snapshot is not None and request.is_outdated_by(self._snapshot)

    def next_request(self, clock_s: float) -> SearchRequest | None:
        """What to search now, if anything. Give the outcome to `answered` before asking again."""
        now_s, snapshot, asked = self._clock.advance(clock_s), self._snapshot, self._asked
        if snapshot is None:
            return None
        # After a rejection, more of what may be released during a search is left as it is.
        ahead = 1
        if asked:
            is_rejected = snapshot.rejected_proposals != asked.snapshot.rejected_proposals
            is_taken = snapshot.order_version != asked.snapshot.order_version
            ahead = asked.arrivals_ahead + (1 if is_rejected else -is_taken)
        searcher = self._live if snapshot.live else self._fixed
        request = searcher.next_request(snapshot, now_s, min(max(ahead, 1), _MOST_ARRIVALS_AHEAD))
        self._asked = request or asked
        return request

    def search(
        self, request: SearchRequest, cancel: threading.Event | None = None
    ) -> Splice | None:
        """A splice, if there is one that is worth proposing."""
        if isinstance(request, OrderRequest):
            return self._fixed.search(request, cancel)
        return self._live.search(request, cancel)

    def with_queues(self, splice: Splice) -> Splice:
        """The last splice with whole queues in place of times. No search may have begun since."""
        return self._live.with_queues(splice)

    def answered(self, proposal: Splice | None) -> None:
        """Notes how the last request ended."""
        if isinstance(self._asked, OrderRequest):
            self._fixed.answered(proposal)
        else:
            self._live.answered(proposal)
