"""The replanner's decisions: when to search, what to treat as frozen, and what to propose."""

from __future__ import annotations

import math
import threading
import time
from dataclasses import dataclass

import numpy as np

from ses_ros.arrays import Ints
from ses_ros.fleet.clock import SteadyClock
from ses_ros.fleet.executor.live_graph import LiveGraph
from ses_ros.fleet.executor.release_policy import ReleasePolicy
from ses_ros.fleet.messages import LivePlan, Order, Proposal, Snapshot
from ses_ros.fleet.motion import Motion, delay_ticks
from ses_ros.fleet.settings import ReleaseSettings, ReplannerSettings, RobotSettings
from ses_ros.graph.stpg import STPG
from ses_ros.graph.tpg import TPG
from ses_ros.search.rescheduler import Rescheduler

_MOST_ARRIVALS_AHEAD = 4


@dataclass(frozen=True)
class SearchRequest:
    """All that one search needs, so that it can run while events go on coming in."""

    tpg: TPG
    snapshot: Snapshot
    arrivals_ahead: int
    """How many more arrivals of each robot to expect before the executor has the answer."""


class Replanner:
    """Serves one plan. `search` may run in another thread than the other methods, one at a time."""

    def __init__(
        self,
        live: LivePlan,
        robots: RobotSettings,
        release: ReleaseSettings,
        settings: ReplannerSettings,
    ) -> None:
        self.live, self._settings = live, settings
        motion = Motion(live.plan, robots)
        self._durations = motion.durations(settings.tick_s)
        self._policy = ReleasePolicy(motion, robots, release)
        self._plan_order = self._tpg = TPG.from_plan(live.plan)
        self._rescheduler = Rescheduler(self._plan_order, settings.algorithm)
        self._clock = SteadyClock()
        self._order_version = 0
        self._snapshot: Snapshot | None = None
        self._asked: Snapshot | None = None
        self._asked_s = -math.inf
        self._awaits_verdict = False
        self._arrivals_ahead = 1

    def on_order(self, order: Order) -> None:
        """Learns the order in force."""
        if order.plan_id == self.live.plan_id and order.version > self._order_version:
            self._tpg = self._plan_order.with_changes(order.visits)
            self._order_version = order.version

    def on_snapshot(self, snapshot: Snapshot) -> None:
        """Learns the executor's state."""
        if snapshot.plan_id == self.live.plan_id:
            self._snapshot = snapshot

    def is_outdated(self, request: SearchRequest) -> bool:
        """Whether the delays have changed since, so that its search should wind up."""
        return self._snapshot is not None and self._snapshot.revision != request.snapshot.revision

    def next_request(self, clock_s: float) -> SearchRequest | None:
        """What to search now, if anything. Give the outcome to `answered` before asking again."""
        now_s, snapshot = self._clock.advance(clock_s), self._snapshot
        if snapshot is None or snapshot.order_version != self._order_version:
            return None
        if self._settings.algorithm == "none" or not self._is_due(snapshot, now_s):
            return None
        self._asked, self._asked_s, self._awaits_verdict = snapshot, now_s, False
        return SearchRequest(self._tpg, snapshot, self._arrivals_ahead)

    def answered(self, proposal: Proposal | None) -> None:
        """Notes how the last request ended."""
        self._awaits_verdict = proposal is not None

    def search(
        self, request: SearchRequest, cancel: threading.Event | None = None
    ) -> Proposal | None:
        """A new order, if there is one that gains enough to be worth a swap."""
        began, snapshot, settings = time.perf_counter(), request.snapshot, self._settings
        delays = delay_ticks(snapshot.delays_s, settings.tick_s)
        stpg = STPG(request.tpg, self._durations, snapshot.reached, self._frozen(request), delays)
        solution = self._rescheduler.solve(stpg, time_limit_s=settings.time_limit_s, cancel=cancel)
        gain_s = (solution.fixed_order_cost - solution.cost) * settings.tick_s
        if gain_s <= 0 or gain_s < settings.min_gain_s:
            return None
        visits = solution.tpg.changes_from(request.tpg)
        search_s = time.perf_counter() - began
        return Proposal(snapshot.plan_id, snapshot.order_version, visits, gain_s, search_s)

    def _is_due(self, snapshot: Snapshot, now_s: float) -> bool:
        asked, waited = self._asked, now_s - self._asked_s >= self._settings.retry_s
        if asked is None:
            return bool(snapshot.revision)
        if self._awaits_verdict:
            if snapshot.order_version != asked.order_version:
                self._awaits_verdict = False
                self._arrivals_ahead = max(self._arrivals_ahead - 1, 1)
            elif snapshot.rejected_proposals != asked.rejected_proposals:
                self._arrivals_ahead = min(self._arrivals_ahead + 1, _MOST_ARRIVALS_AHEAD)
                return True
            else:
                return waited
        return snapshot.revision != asked.revision or (waited and bool(snapshot.delays_s.any()))

    def _frozen(self, request: SearchRequest) -> Ints:
        """What is released, and what will be by the time the executor sees a proposal."""
        snapshot = request.snapshot
        graph = LiveGraph(request.tpg, snapshot.reached.tolist(), snapshot.released.tolist())
        moving = np.flatnonzero(snapshot.delays_s == 0).tolist()
        for _ in range(request.arrivals_ahead):
            for robot in moving:
                graph.reached[robot] = min(graph.reached[robot] + 1, graph.released[robot])
            for robot in moving:
                graph.released[robot] = self._policy.extent(graph, robot)
        return np.array(graph.released, np.int32)
