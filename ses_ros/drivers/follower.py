"""Drives a differential-drive robot along its permission."""

from __future__ import annotations

import math
from collections import deque
from itertools import pairwise
from typing import TypeAlias

from ses_ros.drivers.dead_reckoning import DeadReckoning, Fault
from ses_ros.fleet.messages import UNDER_WAY, DriverReport, Permission, Pose
from ses_ros.fleet.route_tracker import RoutePosition, RouteTracker
from ses_ros.fleet.settings import RobotSettings
from ses_ros.site.lane import Lane
from ses_ros.site.locations import Point

Command: TypeAlias = tuple[float, float]
"""Speed in m/s and turn rate in rad/s."""
STOP: Command = (0.0, 0.0)

BRAKING_SHARE = 0.9
"""The share of the acceleration limit used for braking. The rest makes up for lagging poses."""
SHARP_RAD = 0.5
"""Any larger turn is made on the spot."""
_MAX_TURN_GAIN = 5.0
_PROBE_RADPS = 0.3
# These are shares of the arrival tolerance.
CLOSE_ENOUGH = 0.15
_SURELY_ARRIVED = 0.5
_SWERVE = 0.25
_OVERRUN = 0.5
_MIN_LOOKAHEAD = 1.5


class Follower:
    """Turns permissions and poses into velocity commands. Call `step` every `period_s`.

    A command takes `latency_s` to act. If no other follows, the robot obeys it for `coast_s`.
    A new follower finds its place on the route by itself.
    """

    def __init__(
        self,
        robots: RobotSettings,
        max_speed_mps: float,
        period_s: float,
        latency_s: float = 0.0,
        coast_s: float = 0.0,
    ) -> None:
        self.fault: Fault | None = None
        self._robots = robots
        self._max_speed_mps, self._max_turn_radps = max_speed_mps, robots.max_turn_rate_radps
        self._acceleration_mps2 = robots.max_acceleration_mps2
        self._braking_mps2 = BRAKING_SHARE * robots.max_acceleration_mps2
        self._tolerance_m = robots.arrival_tolerance_m
        self._tracker = RouteTracker(robots)
        self._period_s, self._coast_s, self._pose_delay_s = period_s, coast_s, robots.pose_delay_s
        self._turn_gain = turn_gain(period_s + latency_s)
        self._dead_reckoning = DeadReckoning(robots, period_s, latency_s)
        self._speed_mps = 0.0
        self._stepped_s = math.inf
        self._checked: Pose | None = None
        """The last pose that was checked against the lanes."""
        self._lanes: list[Lane] = []
        """The lanes up to the last released location; empty while the robot's place is unknown."""
        self._current = 0
        """The index of the robot's lane, or the number of lanes once it has stopped at the end."""
        self._exit_speeds_mps: deque[float] = deque()
        """For each lane, the fastest that the robot may leave it; 0 where it must stop."""
        self._after_braking: Permission | None = None
        """A way back that came while the robot moved. To turn at speed would leave the lane."""

    @property
    def permission(self) -> Permission | None:
        """The permission that the robot is following."""
        return self._tracker.permission

    def permit(self, permission: Permission) -> None:
        """Takes a permission. Permissions may arrive out of order or more than once."""
        held = self.permission
        if self._speed_mps and permission.breaks_with(held):
            if permission.supersedes(self._after_braking):
                self._after_braking = permission
            return
        if not self._tracker.permit(permission):
            return
        # The monitor counts an arrival early, so the lane into `first_index` is still needed.
        kept = held.released_index - permission.first_index + 1 if held else 0
        spent = max(0, len(self._lanes) - kept)
        same_plan = held is not None and held.plan_id == permission.plan_id
        if same_plan and self._lanes and kept > 0 and spent <= self._current:
            added = self._tracker.lanes[kept - 1 :]
            self._take(self._lanes[spent:] + added, self._current - spent)
        else:
            self._lanes, self._checked = [], None

    def observe(self, pose: Pose, now_s: float) -> None:
        """Takes a pose in the map frame."""
        self._dead_reckoning.observe(pose, now_s)

    def step(self, now_s: float) -> Command:
        """The command for the coming period. Safety rule 8 is enforced here for this driver."""
        elapsed_s = now_s - self._stepped_s if now_s >= self._stepped_s else self._period_s
        self._stepped_s = now_s
        if self._after_braking and not self._speed_mps:
            self.permit(self._after_braking)
            self._after_braking = None
        # Late steps must not weaken the braking, nor make the robot leap forward.
        slowest_mps = self._speed_mps - self._acceleration_mps2 * elapsed_s
        fastest_mps = self._speed_mps + self._acceleration_mps2 * min(elapsed_s, 2 * self._period_s)
        estimate, measured = self._dead_reckoning.estimate(now_s), self._dead_reckoning.measured
        wanted_mps, turn_radps = STOP
        if isinstance(estimate, Fault):
            self.fault, self._checked = estimate, None
            self._tracker.lose_sight()
            if estimate is Fault.FROZEN and self._tracker.lanes:
                turn_radps = self._probe(now_s)
        elif measured is not None:
            if measured is not self._checked:
                self._checked = measured
                is_on_route = self._find_place((measured.x, measured.y), estimate[:2])
                self.fault = None if is_on_route else Fault.OFF_ROUTE
            if self.fault is None and self._lanes and self._advance(*estimate[:2], measured):
                wanted_mps, turn_radps = self._steer(*estimate, measured)
        wanted_mps = 0.0 if self._after_braking else wanted_mps
        # After a fault the command is zero at once, but the robot still rolls out.
        self._speed_mps = speed_mps = min(max(wanted_mps, slowest_mps), fastest_mps)
        self._dead_reckoning.commanded(speed_mps, turn_radps, now_s)
        return 0.0 if self.fault else speed_mps, turn_radps

    def report(self, name: str) -> DriverReport:
        """What the executor is told."""
        is_done = self._lanes and self._current == len(self._lanes) and not self._speed_mps
        # The poses of a robot that rests may look frozen.
        is_sure = self.fault in (None, Fault.FROZEN)
        rests_at = self._tracker.released if is_done and is_sure else UNDER_WAY
        return DriverReport(name, rests_at, self.fault.value if self.fault else "")

    def describe_fault(self) -> str:
        """Why the robot stands, what to do, where it is and where it should be."""
        measured = self._dead_reckoning.measured
        where = self._tracker.whereabouts(measured and (measured.x, measured.y))
        return f"{self.fault.value}. {where}" if self.fault else ""

    def _probe(self, now_s: float) -> float:
        """The turn rate that rocks the robot on the spot.

        A stall looks like a frozen pose, and rocking safely shows when either has ended.
        """
        turn_radps = min(_PROBE_RADPS, self._max_turn_radps)
        return 0.0 if self._speed_mps else turn_radps if now_s % 1 < 0.5 else -turn_radps

    def _find_place(self, position: Point, estimate: Point) -> bool:
        """Whether the robot is on its held lanes. It never drives back over unreleased floor."""
        tracker, lanes = self._tracker, self._lanes
        if tracker.permission is None:
            return True
        driven_from = tracker.released - len(lanes)
        since = driven_from + min(self._current, len(lanes) - 1) if lanes else 0
        place = tracker.follow(position, since)
        if place is None:
            # A pose may be older than the arrival that the permission begins with.
            came_by = lanes[: max(tracker.first - driven_from, 0)]
            is_late = any(lane.distance_m(*position) <= tracker.corridor_m for lane in came_by)
            return is_late and not tracker.is_put_back and tracker.locate(estimate) is not None
        if self._current < len(lanes):
            is_as_expected = lanes[self._current].distance_m(*position) <= tracker.corridor_m
        else:
            is_as_expected = bool(lanes) and (
                tracker.first == tracker.released
                or math.dist(position, tracker.points[-1]) <= self._tolerance_m
            )
        if not is_as_expected:
            self._take(self._lanes_from(position, place), 0)
        return True

    def _lanes_from(self, position: Point, place: RoutePosition) -> list[Lane]:
        tracker = self._tracker
        number = place.lane_from - tracker.first
        lanes = tracker.lanes[number:]
        if not lanes:
            return []
        start, end = tracker.points[number : number + 2]
        if math.dist(position, end) <= tracker.corridor_m:
            # Beside the location, the lane would count as driven with the robot never arriving.
            return [Lane.between(position, end, limit_mps=lanes[0].limit_mps), *lanes[1:]]
        is_beside = lanes[0].distance_m(*position) > _SURELY_ARRIVED * self._tolerance_m
        if is_beside and math.dist(position, start) <= tracker.corridor_m:
            # To set off from here would skirt the edge of the tolerance.
            return [Lane.between(position, start, limit_mps=lanes[0].limit_mps), *lanes]
        return lanes

    def _take(self, lanes: list[Lane], current: int) -> None:
        self._lanes, self._current = lanes, current
        self._exit_speeds_mps = speeds = deque([0.0])
        for later, earlier in pairwise(reversed(lanes)):
            stoppable_mps = math.sqrt(speeds[0] ** 2 + 2 * self._braking_mps2 * later.length_m)
            # A pose that is younger than `pose_delay_s` makes the robot turn that much too early.
            turn = later.turn_from(earlier.heading)
            bend_mps = bend_speed(turn, self._robots, self._turn_gain, self._pose_delay_s)
            speeds.appendleft(min(stoppable_mps, bend_mps, later.limit_mps))

    def _advance(self, x: float, y: float, measured: Pose) -> bool:
        """Moves on to the lane that the robot has come to. Returns whether it should drive."""
        lanes, exits_mps = self._lanes, self._exit_speeds_mps
        close_m = CLOSE_ENOUGH * self._tolerance_m
        # A stalled robot only seems to have moved on, so a bend may have to be taken back ...
        while self._current and exits_mps[self._current - 1]:
            if lanes[self._current - 1].ahead_m(x, y) <= close_m:
                break
            self._current -= 1
        while self._current < len(lanes):
            lane, stops = lanes[self._current], not exits_mps[self._current]
            if lane.ahead_m(x, y) > (close_m if stops else 0.0):
                return True
            # ... and a stop needs a measurement.
            is_seen = lane.ahead_m(measured.x, measured.y) <= _SURELY_ARRIVED * self._tolerance_m
            if stops and not (is_seen and self._dead_reckoning.is_past_gap):
                return False
            self._current += 1
        return False

    def _steer(self, x: float, y: float, yaw: float, measured: Pose) -> Command:
        lane, exit_mps = self._lanes[self._current], self._exit_speeds_mps[self._current]
        ahead_m = lane.ahead_m(x, y)
        blind_s = self._stepped_s - measured.stamp_s
        lookahead_m = max(
            _MIN_LOOKAHEAD * self._tolerance_m,
            2 * self._max_speed_mps * blind_s,
            self._speed_mps * (2 / self._turn_gain + 1 / self._max_turn_radps),
        )
        aim = lane.heading - math.atan2(lane.left_m(x, y), lookahead_m)
        error = math.remainder(aim - yaw, math.tau)
        turn_radps = min(max(self._turn_gain * error, -self._max_turn_radps), self._max_turn_radps)
        # A stalled robot only seems to have turned, and would set off the way it was last seen.
        unseen_turn = abs(math.remainder(aim - measured.yaw, math.tau))
        if unseen_turn > SHARP_RAD:
            return 0.0, turn_radps
        room_m = ahead_m + exit_mps**2 / (2 * self._braking_mps2)
        return min(
            self._max_speed_mps,
            lane.limit_mps,
            bend_speed(abs(error), self._robots, self._turn_gain),
            _SWERVE * self._tolerance_m / max(unseen_turn * blind_s, 1e-9),
            _stoppable_speed(room_m, self._period_s, self._braking_mps2),
            # Should this process die now, the robot must still stop within the tolerance.
            _stoppable_speed(
                room_m + _OVERRUN * self._tolerance_m, self._coast_s, self._acceleration_mps2
            ),
        ), turn_radps


def turn_gain(lag_s: float) -> float:
    """The turn rate for each radian of error, if a command acts this late."""
    return min(_MAX_TURN_GAIN, 0.5 / lag_s)


def bend_speed(turn: float, robots: RobotSettings, gain: float, early_s: float = 0.0) -> float:
    """The top speed at which a turn keeps the robot within `_SWERVE` of its line."""
    if turn > SHARP_RAD:
        return 0.0
    turning_s = 1 / gain + turn / robots.max_turn_rate_radps + early_s
    return (
        2 * _SWERVE * robots.arrival_tolerance_m / (turn * turning_s) if turn > 1e-9 else math.inf
    )


def _stoppable_speed(room_m: float, lag_s: float, braking_mps2: float) -> float:
    """The speed at which driving on for `lag_s`, and then braking, takes exactly `room_m`."""
    lag_mps = braking_mps2 * lag_s
    return math.sqrt(lag_mps**2 + 2 * braking_mps2 * room_m) - lag_mps
