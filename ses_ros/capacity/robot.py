"""A robot that drives its permission as the follower does, and reports as a monitor would.

It knows only how far it has come along its lanes, which is many times as quick as steering a body.
"""

from __future__ import annotations

import math
from collections import deque
from collections.abc import Callable
from itertools import pairwise

from ses_ros.drivers.follower import BRAKING_SHARE, CLOSE_ENOUGH, SHARP_RAD, bend_speed, turn_gain
from ses_ros.fleet.clock import STEADY_S
from ses_ros.fleet.messages import Permission, RobotProgress, Tracking
from ses_ros.fleet.settings import MonitorSettings, RobotSettings
from ses_ros.site.lane import Lane
from ses_ros.site.locations import Point

STEP_S = 0.1
"""Also the period of its poses."""


class QuickRobot:
    """`stall_before` gives the seconds that it stalls as it sets off on a move."""

    def __init__(
        self,
        name: str,
        position: Point,
        speed_mps: float,
        robots: RobotSettings,
        monitor: MonitorSettings,
        stall_before: Callable[[int], float],
    ) -> None:
        self.name, self.position = name, position
        self.reached = self.released = 0
        """As its monitor has them."""
        self.is_delayed = False
        self._robots, self._top_mps, self._stall_before = robots, speed_mps, stall_before
        self._patience_s = monitor.stall_after_s + 2 * robots.pose_error_m / speed_mps
        self._lanes: deque[Lane] = deque()
        self._exits_mps: deque[float] = deque()
        self._lane_into = self._come_to = self._decided = 0
        """Route indices: of its lane's end, its last true arrival, and its last draw of a stall."""
        self._seen: deque[tuple[int, Point]] = deque()
        """The arrivals that one pose has shown."""
        self._driven_m = self._speed_mps = self._heading = 0.0
        self._turned_s = self._stalled_s = self._stood_s = self._steady_s = 0.0

    def permit(self, permission: Permission) -> None:
        """Takes its next permission, which has its speed limits."""
        if not self.released:
            self.reached = self.released = self._come_to = self._decided = permission.first_index
            self._lane_into = self.reached + 1
        limits = permission.limits_mps or (math.inf,) * len(permission.points)
        for lane in range(self.released - permission.first_index, len(permission.points) - 1):
            ends = permission.points[lane : lane + 2]
            self._lanes.append(Lane.between(*ends, limit_mps=limits[lane]))
        self.released = permission.released_index
        braking_mps2 = BRAKING_SHARE * self._robots.max_acceleration_mps2
        self._exits_mps = exits = deque([0.0])
        for later, earlier in pairwise(reversed(self._lanes)):
            stoppable_mps = math.sqrt(exits[0] ** 2 + 2 * braking_mps2 * later.length_m)
            turn = later.turn_from(earlier.heading)
            bend_mps = bend_speed(turn, self._robots, turn_gain(STEP_S / 2)) if turn else math.inf
            exits.appendleft(min(stoppable_mps, bend_mps, later.limit_mps))

    def report(self) -> RobotProgress:
        """All that its monitor knows."""
        return RobotProgress(
            self.name,
            self.reached,
            self.released,
            Tracking.ON_ROUTE,
            self.is_delayed,
            *self.position,
        )

    def step(self, now_s: float) -> bool:
        """Drives for `STEP_S`, and says whether its monitor has news."""
        has_arrived, was_delayed = bool(self._seen) and now_s >= self._steady_s, self.is_delayed
        while has_arrived and self._seen:
            self.reached, self.position = self._seen.popleft()
        if self._lanes:
            self._drive(now_s)
        if self._speed_mps or now_s >= self._stalled_s or self.reached == self.released:
            self._stood_s = now_s
        self.is_delayed = now_s - self._stood_s > self._patience_s
        if was_delayed and not self.is_delayed:
            self._steady_s = now_s + STEADY_S
        return has_arrived or self.is_delayed != was_delayed

    def _drive(self, now_s: float) -> None:
        robots, lane, exit_mps = self._robots, self._lanes[0], self._exits_mps[0]
        if self._decided == self._come_to < self.released and now_s >= self._stalled_s:
            self._decided += 1
            self._stalled_s = now_s + self._stall_before(self._decided)
        is_stalled = now_s < self._stalled_s
        if lane.heading != self._heading and not is_stalled:
            turn, self._heading = lane.turn_from(self._heading), lane.heading
            if turn > SHARP_RAD:
                # It sets off when a pose shows that the rest of the turn is slight.
                self._turned_s = (
                    now_s + (turn - SHARP_RAD) / robots.max_turn_rate_radps + STEP_S / 2
                )
        change_mps, wanted_mps = robots.max_acceleration_mps2 * STEP_S, 0.0
        if not is_stalled and now_s >= self._turned_s:
            braking_mps2 = BRAKING_SHARE * robots.max_acceleration_mps2
            ahead_m = max(lane.length_m - self._driven_m - self._speed_mps * STEP_S, 0.0)
            stoppable_mps = math.sqrt(exit_mps**2 + 2 * braking_mps2 * ahead_m)
            wanted_mps = min(self._top_mps, lane.limit_mps, max(stoppable_mps, change_mps))
        before_mps = self._speed_mps
        self._speed_mps = min(max(wanted_mps, before_mps - change_mps), before_mps + change_mps)
        self._driven_m += (before_mps + self._speed_mps) * (STEP_S / 2)
        ahead_m = lane.length_m - self._driven_m
        if ahead_m <= robots.arrival_tolerance_m and self._come_to < self._lane_into:
            self._come_to += 1
            self._seen.append((self._come_to, (lane.end.real, lane.end.imag)))
        if ahead_m <= (0.0 if exit_mps else CLOSE_ENOUGH * robots.arrival_tolerance_m):
            self._lanes.popleft()
            self._exits_mps.popleft()
            self._lane_into += 1
            self._driven_m = -ahead_m if exit_mps else 0.0
            self._speed_mps *= bool(exit_mps)
