"""Searches for a better passing order on routes that may not change."""

from __future__ import annotations

import math
import threading
import time
from dataclasses import dataclass

import numpy as np

from ses_ros.arrays import Ints
from ses_ros.fleet.executor.release_policy import ReleasePolicy
from ses_ros.fleet.live_messages import RoutesLeft, Splice
from ses_ros.fleet.messages import FleetPlan, Snapshot
from ses_ros.fleet.motion import Motion, delay_ticks
from ses_ros.fleet.replanner.pace import PaceKeeper, Timing
from ses_ros.fleet.settings import ReleaseSettings, ReplannerSettings, RobotSettings
from ses_ros.fleet.state.graph import LiveGraph
from ses_ros.fleet.state.routes import LiveRoutes
from ses_ros.graph.stpg import STPG
from ses_ros.graph.tpg import NOBODY, TPG
from ses_ros.search.rescheduler import Rescheduler

_QUICK_SHARE = 0.1
"""The share of the time limit that the first search after a change gets."""
_GAINS_TO_GO_ON = 5
"""After a search that has gained this many times `min_gain_s`, the next begins at once."""


@dataclass(frozen=True)
class OrderRequest:
    """All that one search needs, so that it can run while events go on coming in."""

    routes: LiveRoutes
    snapshot: Snapshot
    arrivals_ahead: int
    """How many more arrivals of each robot to expect before the executor has the answer."""
    timing: Timing
    is_quick: bool
    """Whether this is the first search after a change, when a fast answer beats the best one."""

    def is_outdated_by(self, snapshot: Snapshot) -> bool:
        """Whether the delays have changed."""
        return snapshot.revision != self.snapshot.revision

    def delays(self, tick_s: float) -> Ints:
        """For each robot, the ticks by which its next move is put off.

        A move that is under way began before now, so all times count from the earliest of those.
        """
        under_way_s = self.timing.under_way_s
        behind_s = under_way_s.max(initial=0) - under_way_s
        return delay_ticks(self.snapshot.delays_s + behind_s, tick_s)

    def frozen(self, policy: ReleasePolicy) -> Ints:
        """What is released, and what will be by the time the executor sees a proposal."""
        snapshot = self.snapshot
        graph = LiveGraph(self.routes, snapshot.reached.tolist(), snapshot.released.tolist())
        moving = np.flatnonzero(snapshot.delays_s == 0).tolist()
        for _ in range(self.arrivals_ahead):
            for robot in moving:
                graph.reached[robot] = min(graph.reached[robot] + 1, graph.released[robot])
            for robot in moving:
                while (
                    (index := graph.released[robot] + 1) <= graph.moves[robot]
                    and graph.blocker(robot, index) == NOBODY
                    and policy.wants_more(graph, robot, is_live=False)
                ):
                    graph.released[robot] = index
        return np.array(graph.released, np.int32)


class FixedOrder:
    """The index of the routes is made once, so that each search starts at once."""

    def __init__(
        self,
        given: FleetPlan,
        robots: RobotSettings,
        release: ReleaseSettings,
        settings: ReplannerSettings,
        paces: PaceKeeper,
    ) -> None:
        self._settings, self._paces, self._policy = settings, paces, ReleasePolicy(robots, release)
        self._routes, self._version = LiveRoutes.of(given.plan), 0
        self._motion, self._rescheduler = Motion(given.plan, robots), None
        if settings.algorithm != "none" and given.plan.has_route.all():
            self._rescheduler = Rescheduler(self._routes.tpg, settings.algorithm)
        self._asked: OrderRequest | None = None
        self._asked_s, self._gain_s = -math.inf, 0.0
        self._awaits_verdict, self._may_gain = False, True

    def on_routes(self, left: RoutesLeft) -> None:
        """Learns the order in force."""
        if left.version >= self._version:
            self._routes = LiveRoutes(TPG(self._routes.plan, left.order), left.firsts)
            self._version = left.version

    def next_request(
        self, snapshot: Snapshot, now_s: float, arrivals_ahead: int
    ) -> OrderRequest | None:
        """What to search now, if anything."""
        if self._rescheduler is None or snapshot.order_version != self._version:
            return None
        has_news = self._asked is None or snapshot.revision != self._asked.snapshot.revision
        if not self._is_due(snapshot, now_s, has_news=has_news):
            return None
        timing = self._paces.timing(len(snapshot.reached), now_s)
        self._asked = OrderRequest(self._routes, snapshot, arrivals_ahead, timing, has_news)
        self._asked_s, self._awaits_verdict = now_s, False
        return self._asked

    def search(self, request: OrderRequest, cancel: threading.Event | None) -> Splice | None:
        """A swap, if one gains enough."""
        began_s, settings = time.perf_counter(), self._settings
        routes, snapshot, tick_s = request.routes, request.snapshot, settings.tick_s
        if self._rescheduler is None:
            return None
        durations = self._motion.durations(tick_s, request.timing.paces)
        frozen, delays = request.frozen(self._policy), request.delays(tick_s)
        found = self._rescheduler.solve(
            STPG(routes.tpg, durations, snapshot.reached, frozen, delays),
            time_limit_s=settings.time_limit_s * (_QUICK_SHARE if request.is_quick else 1),
            cancel=cancel,
        )
        open_s = (found.cost - found.lower_bound) * tick_s
        self._may_gain = open_s > 0 and open_s >= settings.min_gain_s / 2
        gain_s = (found.fixed_order_cost - found.cost) * tick_s
        if gain_s <= 0 or gain_s < settings.min_gain_s:
            return None
        queues = routes.queues_of(found.tpg.changes_from(routes.tpg))
        search_s = time.perf_counter() - began_s
        return Splice(snapshot.plan_id, snapshot.order_version, (), queues, gain_s, search_s)

    def answered(self, proposal: Splice | None) -> None:
        """Notes how the last request ended."""
        self._awaits_verdict = proposal is not None
        self._gain_s = proposal.gain_s if proposal else 0.0

    def _is_due(self, snapshot: Snapshot, now_s: float, *, has_news: bool) -> bool:
        if self._asked is None:
            return True
        asked, waited = self._asked.snapshot, now_s - self._asked_s >= self._settings.retry_s
        if self._awaits_verdict and snapshot.rejected_proposals != asked.rejected_proposals:
            return True
        if self._awaits_verdict and snapshot.order_version == asked.order_version:
            return waited
        was_taken, self._awaits_verdict = self._awaits_verdict, False
        has_gained = was_taken and self._gain_s >= _GAINS_TO_GO_ON * self._settings.min_gain_s
        if has_news or (self._may_gain and (has_gained or self._asked.is_quick)):
            return True
        has_drifted = self._paces.drift_s > self._settings.min_gain_s / 2
        has_moved = not np.array_equal(snapshot.reached, asked.reached)
        return waited and bool(
            snapshot.delays_s.any() or has_drifted or (self._may_gain and has_moved)
        )
