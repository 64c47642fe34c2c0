"""The replanner's one search: a better order, and then routes to the goals if routes are live."""

from __future__ import annotations

import threading
import time
from dataclasses import dataclass, replace

from ses_ros.fleet.executor.release_policy import ReleasePolicy
from ses_ros.fleet.live_messages import Splice, Tail
from ses_ros.fleet.motion import Motion, delay_ticks
from ses_ros.fleet.replanner.requests import SearchRequest
from ses_ros.fleet.replanner.rerouter import Standing, difference
from ses_ros.fleet.settings import ReleaseSettings, ReplannerSettings, RobotSettings
from ses_ros.fleet.state.routes import LiveRoutes
from ses_ros.graph.stpg import STPG
from ses_ros.graph.tpg import TPG
from ses_ros.plan.model import PlacedPlan
from ses_ros.search.rescheduler import Rescheduler

_QUICK_SHARE = 0.1
"""The share of the time limit that a quick search for an order gets on fixed routes."""
_ORDER_SHARE = 0.25
"""The share that the order gets on live routes. A quick search there looks only for routes."""


class Search:
    """What is derived from the routes is kept for as long as only their order changes."""

    def __init__(
        self, robots: RobotSettings, release: ReleaseSettings, settings: ReplannerSettings
    ) -> None:
        self.may_gain = True
        """Whether the last search has left open that a longer one could gain enough."""
        self._robots, self._release, self._settings = robots, release, settings
        self._index: _Index | None = None

    def prepare(self, routes: LiveRoutes) -> None:
        """Builds the index of fixed routes ahead of the first search, which then answers sooner."""
        self._index_of(routes, None).rescheduler(routes.tpg, self._settings.algorithm)

    def _index_of(self, routes: LiveRoutes, request: SearchRequest | None) -> _Index:
        if self._index is None or self._index.plan is not routes.plan:
            live = request and request.snapshot.live
            headings_rad = request.timing.headings_rad if request and live else float("nan")
            motion = Motion(routes.plan, self._robots, headings_rad)
            policy = ReleasePolicy(motion, self._robots, self._release, is_live=bool(live))
            self._index = _Index(routes.plan, motion, policy)
        return self._index

    def run(self, request: SearchRequest, cancel: threading.Event | None) -> Splice | None:
        """A splice, if one is needed or gains enough."""
        began_s, snapshot, settings = time.perf_counter(), request.snapshot, self._settings
        live, rerouter, tick_s = snapshot.live, request.rerouter, settings.tick_s
        if live:
            request = replace(request, routes=request.routes.with_tails(snapshot.reached.tolist()))
        routes, tails = request.routes, tuple[Tail, ...]()
        tpg, robots = routes.on_floor()
        if not len(robots):
            return None
        index = self._index_of(routes, request)
        frozen = request.frozen(
            index.policy,
            rerouter.open_stops(routes, snapshot.released, live) if live and rerouter else None,
        )
        reached, released = ((each - routes.firsts)[robots] for each in (snapshot.reached, frozen))
        delays, gain_ticks, is_needed = request.delays(tick_s)[robots], 0, False
        shares = (_ORDER_SHARE, 0.0) if live else (1.0, _QUICK_SHARE)
        if settings.algorithm != "none" and (share := shares[request.is_quick]):
            durations = index.motion.durations(tick_s, request.timing.paces)
            if live:
                leaving = routes.zeros + live.stops + 1
                dwells = (live.wishes.dwells_s > 0) & (leaving <= routes.plan.goals)
                durations[leaving[dwells]] += delay_ticks(live.wishes.dwells_s[dwells], tick_s)
            stpg = STPG(tpg, durations, reached, released, delays)
            found = index.rescheduler(tpg, settings.algorithm).solve(
                stpg, time_limit_s=share * settings.time_limit_s, cancel=cancel
            )
            tpg, gain_ticks = found.tpg, found.fixed_order_cost - found.cost
            open_s = (found.cost - found.lower_bound) * tick_s
            self.may_gain = open_s > 0 and open_s >= settings.min_gain_s / 2
        if live and rerouter:
            limit_s = (1 - _ORDER_SHARE) * settings.time_limit_s
            answer = rerouter.route(
                tpg,
                robots,
                live,
                Standing(delays, released, request.timing.paces[robots]),
                limit_s,
                cancel,
                is_quick=request.is_quick,
            )
            gain_ticks, is_needed = gain_ticks + answer.gain, bool(answer.changes)
        gain_s = gain_ticks * tick_s
        if not is_needed and (gain_s <= 0 or gain_s < settings.min_gain_s):
            return None
        if live and rerouter:
            tails, queues = difference(routes, robots, answer)
        else:
            queues = routes.queues_of(tpg.changes_from(routes.tpg))
        search_s = time.perf_counter() - began_s
        return Splice(snapshot.plan_id, snapshot.order_version, tails, queues, gain_s, search_s)


@dataclass
class _Index:
    plan: PlacedPlan
    motion: Motion
    policy: ReleasePolicy
    _rescheduler: Rescheduler | None = None

    def rescheduler(self, tpg: TPG, algorithm: str) -> Rescheduler:
        self._rescheduler = self._rescheduler or Rescheduler(tpg, algorithm)
        return self._rescheduler
