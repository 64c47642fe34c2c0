"""The routing policy in the fleet's terms: seconds, metres, snapshots."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from ses_ros.arrays import Ints, ranges, ranks_in, sorted_by
from ses_ros.fleet.executor.release_policy import ReleasePolicy
from ses_ros.fleet.live_messages import LiveState, RoutesLeft, Splice
from ses_ros.fleet.messages import Snapshot
from ses_ros.fleet.motion import delay_ticks, real_durations
from ses_ros.fleet.replanner.pace import Timing
from ses_ros.fleet.replanner.route_stream import Updates
from ses_ros.fleet.settings import ReleaseSettings, ReplannerSettings, RobotSettings
from ses_ros.planner.policy import RoutingPolicy
from ses_ros.planner.router import Habits, Routes, Wishes
from ses_ros.site.geometry import lengths
from ses_ros.site.lane_graph import NO_LANE, LaneGraph

_DRIFT_S = 0.6
"""A robot may be this early or late before its visits, and those behind them, are timed anew."""
_TURN_SHARE = 0.85
"""Of the time to stop, turn and speed up. A robot sets off before its turn is complete."""
_GAP_SHARE = 0.5
"""Of the time for which a robot is released ahead. If the release is later, it loses that much."""


class Timetable:
    """For one edition of the lanes."""

    def __init__(
        self,
        lanes: LaneGraph,
        robots: RobotSettings,
        release: ReleaseSettings,
        settings: ReplannerSettings,
    ) -> None:
        self.lanes, self._robots, self._tick_s = lanes, robots, settings.tick_s
        self._speed_mps = speed_mps = max(robots.max_speed_mps)
        durations = real_durations(
            lanes.segments, lanes.limits_mps, speed_mps, robots, self._tick_s
        )
        turn_ticks = np.rint(_TURN_SHARE * durations.turn_ticks).astype(np.int32)
        durations = replace(durations, turn_ticks=turn_ticks)
        stopping_m = ReleasePolicy(robots, release).stopping_m(speed_mps)
        habits = Habits(
            gap=round(_GAP_SHARE * stopping_m / speed_mps / self._tick_s),
            tolerance=round(_DRIFT_S / self._tick_s),
            lengths=np.rint(lengths(lanes.segments) * 1000).clip(0, 2**30).astype(np.int32),
            stopping=min(math.ceil(stopping_m * 1000), 2**30),
        )
        least_gain = min(math.ceil(settings.min_gain_s / self._tick_s), 2**24)
        self.policy = RoutingPolicy(lanes, durations, habits, settings.algorithm, least_gain)
        # The last direction is for a robot of which no lane is known.
        self._directions = np.append(durations.directions, np.int32(0))

    def update(self, updates: Updates, live: LiveState) -> None:
        """Brings the routes up to date with the executor's."""
        router = self.policy.router
        if left := updates.routes:
            routes = Routes(left.offsets, left.locations, ranks_in(left.order))
            router.load(routes, left.firsts, self._facing(left, live))
        if updates.is_taken is not None:
            router.settle(is_taken=updates.is_taken)
        for tail in updates.tails:
            router.follow(tail.robot, tail.first, next(iter(tail.locations), None))

    def wishes(self, snapshot: Snapshot, live: LiveState, timing: Timing) -> Wishes:
        """What the robots want, and where they are."""
        asked, tick_s, usual_ticks = live.wishes, self._tick_s, self.policy.usual_ticks
        own_mps, speeds_mps = self._robots.max_speed_mps, np.empty(len(asked.goals))
        speeds_mps[:] = min(own_mps)
        speeds_mps[: len(own_mps)] = own_mps[: len(speeds_mps)]
        delays_s = np.where(snapshot.delays_s > 0, snapshot.delays_s, -timing.under_way_s)
        return Wishes(
            asked.goals,
            delay_ticks(delays_s, tick_s),
            asked.stays,
            snapshot.released,
            priority=asked.priority,
            dwells=delay_ticks(asked.dwells_s, tick_s),
            # The router rounds each move up, which would turn noise into a whole tick.
            paces=np.rint(timing.paces * self._speed_mps / speeds_mps * usual_ticks) / usual_ticks,
            reached=snapshot.reached,
            closed=asked.closed,
        )

    def queues_of(self, splice: Splice) -> Ints:
        """The (robot, route index) of each visit in the areas that its robots have yet to pass."""
        router = self.policy.router
        routes = router.routes()
        counts = np.diff(routes.offsets)
        robots = np.repeat(np.arange(len(counts), dtype=np.int32), counts)
        areas = self.lanes.site.traffic.areas_of(routes.locations)
        is_listed = np.isin(areas, areas[np.isin(robots, [tail.robot for tail in splice.tails])])
        order = sorted_by(areas, routes.times)
        rows: Ints = np.column_stack((robots, ranges(router.reached(), counts)))
        return rows[order[is_listed[order]]]

    def _facing(self, left: RoutesLeft, live: LiveState) -> Ints:
        locations, starts = np.append(left.locations, [0, 0]), left.offsets[:-1]
        came_from = np.resize(live.came_from, len(starts))
        came_by = self.lanes.numbers(came_from, locations[starts])
        leaves_by = self.lanes.numbers(locations[starts], locations[starts + 1])
        return self._directions[np.where(came_by == NO_LANE, leaves_by, came_by)]
