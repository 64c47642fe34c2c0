"""The `replanner` program."""

from __future__ import annotations

import os
import sys
import threading
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import dataclass
from typing import Any

from ses_ros import msg
from ses_ros.fleet import topics
from ses_ros.fleet.fixed_routes import FixedRoutes, Order
from ses_ros.fleet.live_messages import RoutesLeft, Splice
from ses_ros.fleet.messages import FleetPlan, Snapshot
from ses_ros.fleet.replanner.replanner import Replanner, SearchRequest
from ses_ros.fleet.settings import ReleaseSettings, ReplannerSettings, RobotSettings
from ses_ros.nodes.common import conversions, live_conversions
from ses_ros.nodes.common.plan_feed import PlanFeed
from ses_ros.nodes.common.runtime import LATCHED, RELIABLE, REQUESTS, FleetNode, run_node
from ses_ros.nodes.common.snapshot_feed import SnapshotFeed
from ses_ros.site.lane_graph import LaneGraph

SETTINGS = (RobotSettings, ReleaseSettings, ReplannerSettings)

_SEARCH_NICENESS = 8


@dataclass(frozen=True)
class _Search:
    request: SearchRequest
    cancel: threading.Event
    outcome: Future[Splice | None]


class ReplannerNode(FleetNode):
    """Searches in a thread of its own, so that it keeps hearing of the fleet meanwhile."""

    def __init__(self) -> None:
        super().__init__("replanner")
        self._release = self.settings(ReleaseSettings)
        self._settings = self.settings(ReplannerSettings)
        self._replanner: Replanner | None = None
        self._fixed: FixedRoutes
        self._order: Order | None = None
        self._routes: RoutesLeft | None = None
        self._routes_feed: Any = None
        self._unanswered: Splice | None = None
        self._search: _Search | None = None
        self._worker = ThreadPoolExecutor(max_workers=1, initializer=_give_way)
        self._live_worker = ThreadPoolExecutor(max_workers=1)
        """Robots with new goals wait for its rounds, so it does not give way."""
        self._proposals = self.create_publisher(msg.Proposal, topics.PROPOSAL, RELIABLE)
        self._splices = self.create_publisher(msg.Splice, topics.SPLICE, RELIABLE)
        self._timed_splices = self.create_publisher(msg.TimedSplice, topics.TIMED_SPLICE, RELIABLE)
        PlanFeed(self, self.settings(RobotSettings), self._on_plan, on_lanes=self._on_lanes)
        self.listen(msg.Order, topics.ORDER, self._on_order, LATCHED)
        self.listen(msg.RouteNews, topics.ROUTE_NEWS, self._on_news, REQUESTS)
        self._listen_to_routes(is_needed=True)
        SnapshotFeed(self, self._on_snapshot)

    def on_shutdown(self) -> None:
        """Ends a search that is under way."""
        self._abandon_search()
        self._worker.shutdown()
        self._live_worker.shutdown()

    def _on_plan(self, given: FleetPlan, robots: RobotSettings) -> None:
        self._abandon_search()
        self._unanswered = None
        self._replanner = Replanner(given, robots, self._release, self._settings)
        self._fixed = FixedRoutes(given.plan)
        self._pass_on_routes()

    def _on_order(self, message: Any) -> None:
        self._order = conversions.order_from_message(message)
        self._pass_on_routes()

    def _on_lanes(self, lanes: LaneGraph) -> None:
        if self._replanner is not None:
            self._replanner.on_lanes(lanes)

    def _on_routes(self, message: Any) -> None:
        self._routes = live_conversions.routes_from_message(message)
        self._pass_on_routes()

    def _on_news(self, message: Any) -> None:
        if (replanner := self._replanner) is None:
            return
        news, splice = live_conversions.route_news_from_message(message), self._unanswered
        replanner.on_news(news)
        if splice and news.token == splice.token:
            self._unanswered = None
            # The executor is one subscriber, and has no need of it.
            if news.is_taken and self._splices.get_subscription_count() > 1:
                self._splices.publish(
                    live_conversions.splice_to_message(replanner.with_queues(splice))
                )
        self._step()

    def _listen_to_routes(self, *, is_needed: bool) -> None:
        """The executor sends the whole routes only while someone subscribes."""
        if is_needed and self._routes_feed is None:
            self._routes_feed = self.listen(msg.Routes, topics.ROUTES, self._on_routes, LATCHED)
        elif self._routes_feed is not None and not is_needed:
            self.destroy_subscription(self._routes_feed)
            self._routes_feed = self._routes = None

    def _pass_on_routes(self) -> None:
        """Either may come before its plan."""
        if (replanner := self._replanner) is None:
            return
        if self._routes and self._routes.plan_id == replanner.given.plan_id:
            replanner.on_routes(self._routes)
        elif self._order and self._order.plan_id == replanner.given.plan_id:
            replanner.on_routes(self._fixed.routes(self._order))
        self._step()

    def _on_snapshot(self, snapshot: Snapshot) -> None:
        if self._replanner is not None:
            self._replanner.on_snapshot(snapshot, self.now_s())
            self._step()

    def _step(self) -> None:
        replanner, search = self._replanner, self._search
        if replanner is None:
            return
        if search is not None:
            if not search.outcome.done():
                if replanner.is_outdated(search.request):
                    search.cancel.set()
                return
            self._search, splice = None, search.outcome.result()
            replanner.answered(splice)
            if splice and search.request.snapshot.live:
                self._timed_splices.publish(live_conversions.timed_splice_to_message(splice))
                self._unanswered = splice
            elif splice:
                self._proposals.publish(
                    conversions.proposal_to_message(self._fixed.proposal(splice))
                )
        if request := replanner.next_request(self.now_s()):
            cancel, self._unanswered = threading.Event(), None
            worker = self._live_worker if request.snapshot.live else self._worker
            outcome = worker.submit(replanner.search, request, cancel)
            self._search = _Search(request, cancel, outcome)
            outcome.add_done_callback(self._wake)
        if replanner.needs_routes != (self._routes_feed is not None):
            # Not from within the subscription's own callback.
            self.soon(self._follow_need)

    def _follow_need(self) -> None:
        self._listen_to_routes(is_needed=self._replanner is None or self._replanner.needs_routes)

    def _wake(self, _: object) -> None:
        if (executor := self.executor) is not None:
            executor.create_task(self._step)

    def _abandon_search(self) -> None:
        if self._search is not None:
            self._search.cancel.set()
            self._search = None


def _give_way() -> None:
    """On a host that is short of cores, a search for an order must not hold up the permissions."""
    # On Linux the niceness is the calling thread's own.
    os.nice(_SEARCH_NICENESS)


def main() -> int:
    """Runs the node."""
    return run_node(ReplannerNode)


if __name__ == "__main__":
    sys.exit(main())
