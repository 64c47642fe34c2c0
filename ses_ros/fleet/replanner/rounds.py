"""When the routing policy gets a round on live routes, and what it is told of the fleet."""

from __future__ import annotations

import math
import secrets
import threading
import time
from dataclasses import dataclass, replace

import numpy as np

from ses_ros.fleet.live_messages import LiveState, Splice, unpacked
from ses_ros.fleet.messages import EDITIONS, Snapshot
from ses_ros.fleet.replanner.pace import PaceKeeper, Timing
from ses_ros.fleet.replanner.route_stream import RouteStream, Updates
from ses_ros.fleet.replanner.timetable import Timetable
from ses_ros.fleet.settings import ReleaseSettings, ReplannerSettings, RobotSettings
from ses_ros.planner.limit import Limit
from ses_ros.planner.router import NO_GOAL, NewDelays
from ses_ros.site.lane_graph import LaneGraph

_LONGEST_MOVE_S = 10.0
"""The timetable's clock starts so long before its first round, since moves are under way then."""
_LAST_TICK = 2**25
_ROUNDS_A_RETRY = _RETRIES_FOR_AN_ANSWER = 2
_QUICK_RETRIES = 4
"""After more rejections in a row, haste will not help, and would only keep the executor busy."""


@dataclass(frozen=True)
class RoundRequest:
    """All that one round needs, so that it can run while events go on coming in."""

    timetable: Timetable
    updates: Updates
    version: int
    """Of the routes. The snapshot may be from before the replanner's own last splices."""
    snapshot: Snapshot
    live: LiveState
    arrivals_ahead: int
    timing: Timing
    now: int
    """In ticks."""
    is_urgent: bool
    """Whether a robot has a new goal, for which a fast answer beats the best one."""
    may_be_cut_short: bool

    def is_outdated_by(self, snapshot: Snapshot) -> bool:
        """Only a new goal counts, since delays change all the time."""
        is_new = snapshot.live is not None and _has_new_goal(snapshot.live, self.live)
        return is_new and self.may_be_cut_short


class Rounds:
    """Only `search` touches the timetable."""

    def __init__(
        self,
        plan_id: int,
        robots: RobotSettings,
        release: ReleaseSettings,
        settings: ReplannerSettings,
        paces: PaceKeeper,
    ) -> None:
        self.stream = RouteStream()
        self._plan_id, self._robots, self._release = plan_id, robots, release
        self._settings, self._paces = settings, paces
        self._timetable: Timetable | None = None
        self._asked: RoundRequest | None = None
        self._asked_s = self._thorough_s = self._loaded_s = -math.inf
        self._in_step_s: float | None = None
        """When it last had all of the executor's changes, and the answer to its own."""
        self._had_held_back = False
        self._is_behind = False
        """Whether the last round has run out of time while it still found something to do."""
        self._was_cut_short = False
        """Whether the last thorough round was. New goals must not undo every such round."""

    def on_lanes(self, lanes: LaneGraph) -> None:
        """The routes on a new edition follow by themselves, as a change that is not told."""
        if self._timetable is None or lanes.edition > self._timetable.lanes.edition:
            self._timetable = Timetable(lanes, self._robots, self._release, self._settings)

    def lanes_of(self, snapshot: Snapshot) -> LaneGraph | None:
        """The edition that a snapshot refers to, if that is known."""
        lanes = self._timetable and self._timetable.lanes
        return lanes if lanes and lanes.edition % EDITIONS == snapshot.edition else None

    def next_request(
        self, snapshot: Snapshot, now_s: float, arrivals_ahead: int
    ) -> RoundRequest | None:
        """The next round, if one is due."""
        stream, timetable, live = self.stream, self._timetable, snapshot.live
        version = self._version_for(snapshot, now_s)
        if version is None or not (timetable and live and self.lanes_of(snapshot)):
            return None
        if not self._is_due(snapshot, live, now_s):
            return None
        updates, goals = stream.take_updates(), live.wishes.goals
        if updates.routes:
            self._loaded_s = now_s - _LONGEST_MOVE_S
        # A busy fleet has new goals all the time, so now and then a round is thorough regardless.
        is_early = now_s - self._thorough_s < self._settings.retry_s
        is_urgent = is_early and self._asked is not None and _has_new_goal(live, self._asked.live)
        self._asked_s, self._thorough_s = now_s, self._thorough_s if is_urgent else now_s
        now = round((now_s - self._loaded_s) / self._settings.tick_s)
        timing = self._paces.timing(len(goals), now_s)
        self._asked = RoundRequest(
            timetable,
            updates,
            version,
            snapshot,
            live,
            arrivals_ahead,
            timing,
            now,
            is_urgent,
            is_early and not (is_urgent or self._was_cut_short),
        )
        return self._asked

    def search(self, request: RoundRequest, cancel: threading.Event | None) -> Splice | None:
        """A splice without tails only says which goals are held back."""
        began_s, timetable, live = time.perf_counter(), request.timetable, request.live
        timetable.update(request.updates, live)
        limit = Limit(self._settings.time_limit_s, cancel)
        changes, gain, held_back, _ = timetable.policy.round(
            timetable.wishes(request.snapshot, live, request.timing),
            request.now,
            limit,
            arrivals_ahead=request.arrivals_ahead,
            may_reroute=live.wishes.reroute,
            new_delays=NewDelays.PUT_OFF if request.is_urgent else NewDelays.AS_TIME_ALLOWS,
        )
        if not request.is_urgent:
            self._was_cut_short = limit.is_cancelled
        self._is_behind = changes is not None and not limit.left_s
        is_news, self._had_held_back = self._had_held_back, bool(len(held_back))
        if not (changes or is_news or len(held_back)):
            return None
        tails, times = unpacked(changes) if changes else ((), ())
        return Splice(
            self._plan_id,
            request.version,
            tails,
            np.zeros((0, 2), np.int32),
            gain * self._settings.tick_s,
            time.perf_counter() - began_s,
            times,
            1 + secrets.randbits(62),
            tuple(held_back.tolist()),
        )

    def answered(self, proposal: Splice | None) -> None:
        """Waits for the executor's answer, since the next round builds on it."""
        if proposal and proposal.tails and not self.stream.is_reloading:
            # The wait begins now, however long the round has taken.
            self.stream.awaited, self._in_step_s = proposal.token, None

    def with_queues(self, splice: Splice) -> Splice:
        """As `Replanner.with_queues`."""
        assert self._asked is not None
        return replace(splice, queues=self._asked.timetable.queues_of(splice), times=None)

    def _version_for(self, snapshot: Snapshot, now_s: float) -> int | None:
        """The version of the routes, if they fit the snapshot. What is overdue counts as lost."""
        stream, settings = self.stream, self._settings
        if stream.version is None or self._in_step_s is None:
            self._in_step_s = now_s
        if stream.version is None:
            return None
        if stream.awaited or snapshot.order_version > stream.version:
            if now_s - self._in_step_s > _RETRIES_FOR_AN_ANSWER * settings.retry_s:
                stream.lose_track()
            return None
        self._in_step_s = now_s
        if (now_s - self._loaded_s) / settings.tick_s > _LAST_TICK and not stream.is_reloading:
            stream.lose_track()
        return stream.version if snapshot.order_version >= stream.foreign_version else None

    def _is_due(self, snapshot: Snapshot, live: LiveState, now_s: float) -> bool:
        asked = self._asked
        is_early = now_s - self._asked_s < self._settings.retry_s / _ROUNDS_A_RETRY
        if is_early and self.stream.rejections > _QUICK_RETRIES:
            return False
        if asked is None or self.stream.has_updates or snapshot.revision != asked.snapshot.revision:
            return True
        if is_early and not (asked.is_urgent or self._is_behind):
            return False
        return bool((live.wishes.goals != NO_GOAL).any() or (snapshot.reached < live.stops).any())


def _has_new_goal(live: LiveState, earlier: LiveState) -> bool:
    goals, before = live.wishes.goals, earlier.wishes.goals
    return len(before) != len(goals) or bool(((goals != before) & (goals != NO_GOAL)).any())
