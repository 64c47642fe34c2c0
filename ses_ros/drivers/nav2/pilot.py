"""Decides which goal one robot's `FollowPath` server should be working on."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass

from ses_ros.drivers.nav2.paths import next_leg, path_along
from ses_ros.drivers.nav2.settings import Nav2Settings
from ses_ros.fleet.clock import STEADY_S
from ses_ros.fleet.messages import UNDER_WAY, DriverReport, Permission, Pose
from ses_ros.fleet.monitor.pose_filter import PoseFilter, Verdict, pose_age_s
from ses_ros.fleet.route_tracker import RoutePosition, RouteTracker
from ses_ros.fleet.settings import RobotSettings
from ses_ros.site.lane import Lane
from ses_ros.site.locations import Point

_UNSTEADY_PATIENCE_S = 3.0
_TOO_FAR = "it is too far from its released route: bring it back by hand"
_PUT_BACK = (
    "it may have been further on than it is now, so it waits until the executor confirms its "
    "permission"
)


@dataclass(frozen=True, eq=False)
class Goal:
    """One request to the server. Sending the same path again makes another goal."""

    end_index: int
    points: tuple[Point, ...]
    limit_mps: float = math.inf
    """The lowest speed limit along the path."""


@dataclass(frozen=True)
class _Setback:
    """The last goal has ended, and is sent again unless the robot turns out to be at its end."""

    end_index: int
    cause: str
    retry_at_s: float


class Pilot:
    """Turns permissions, poses and the server's answers into a `goal`, updated by `decide`.

    The caller sends each new `goal`, which pre-empts the last, and cancels it when `decide`
    withdraws it. A new pilot finds its place on the route by itself.
    """

    def __init__(self, plan_id: int, robots: RobotSettings, settings: Nav2Settings) -> None:
        self.goal: Goal | None = None
        self.trouble = ""
        """Why the robot is making no progress, in words."""
        self._plan_id, self._robots, self._settings = plan_id, robots, settings
        self._tracker = RouteTracker(robots)
        self._poses = PoseFilter(max(robots.max_speed_mps), robots, STEADY_S)
        self._has_jumped, self._steady_s = False, math.inf
        self._lane_index = 0
        """The route index at which the robot's lane begins."""
        self._came_by: Lane | None = None
        """The lane into the first held location, until the robot rests there or drives on."""
        self._position: Point = (math.nan, math.nan)
        self._seen_s = self._measured_s = self._heard_s = -math.inf
        self._doubted_s: float | None = None
        """When the current run of jumped or off-route poses began."""
        self._setback: _Setback | None = None
        self._retried_for = ""
        self._done_index = UNDER_WAY
        """The end of the goal with which the server has succeeded, until another is made."""
        self._must_brake, self._braked_s = False, -math.inf
        """A goal that leads back must wait, since to turn at speed would leave the lane."""

    def permit(self, permission: Permission) -> None:
        """Takes a permission. Permissions may arrive out of order or more than once."""
        tracker = self._tracker
        first, lanes = tracker.first, tracker.lanes
        self._must_brake |= self.goal is not None and permission.breaks_with(tracker.permission)
        if permission.plan_id == self._plan_id and tracker.permit(permission):
            passed = tracker.first - first
            if passed:
                ends_there = self.goal is not None and self.goal.end_index == tracker.first
                self._came_by = (
                    lanes[passed - 1] if ends_there and 0 < passed <= len(lanes) else None
                )
            if self.goal and self.goal.end_index < tracker.first:
                # The goal's end has been freed, so it would lead back to where others may drive.
                self.goal = None

    def observe(self, pose: Pose, now_s: float, clock_s: float) -> None:
        """Takes a pose in the map frame. `clock_s` is the ROS time, by which it is stamped."""
        age_s = pose_age_s(pose, clock_s)
        verdict = self._poses.judge(pose, now_s, age_s)
        if verdict in (Verdict.SOUND, Verdict.JUMPED):
            self._position, self._has_jumped = (pose.x, pose.y), verdict is Verdict.JUMPED
            self._seen_s, self._measured_s = now_s, now_s - (age_s or 0.0)

    def whereabouts(self) -> str:
        """Where the robot is and where it should be, to go with `trouble`."""
        return self._tracker.whereabouts(self._position if self._seen_s > -math.inf else None)

    def report(self, name: str) -> DriverReport:
        """What the executor is told."""
        return DriverReport(name, UNDER_WAY if self.trouble else self._done_index, self.trouble)

    def heard(self, goal: Goal, now_s: float) -> None:
        """The server has sent feedback on a goal."""
        if goal is self.goal:
            self._heard_s = now_s

    def succeeded(self, goal: Goal, now_s: float) -> None:
        """The server reports that the robot has arrived, which only its pose can confirm."""
        if goal is self.goal:
            self._done_index = goal.end_index
        self.failed(
            goal,
            "Nav2 reports success short of the location: set its xy_goal_tolerance well below "
            f"arrival_tolerance_m ({self._robots.arrival_tolerance_m:g} m)",
            now_s,
        )

    def failed(self, goal: Goal, cause: str, now_s: float) -> None:
        """Notes that a goal has ended. Nav2 also aborts pre-empted goals, and those are ignored."""
        if goal is self.goal:
            self.goal = None
            self._setback = _Setback(goal.end_index, cause, now_s + self._settings.nav2_retry_s)

    def decide(self, now_s: float, *, server_ready: bool) -> None:
        """Brings `goal` and `trouble` up to date. Safety rule 8 is enforced here for Nav2."""
        tracker = self._tracker
        if self._must_brake:
            braking_s = max(self._robots.max_speed_mps) / self._robots.max_acceleration_mps2
            self._must_brake, self._braked_s = False, now_s + STEADY_S + braking_s
        has_rested = not self.goal and now_s - self._heard_s > self._settings.nav2_timeout_s
        if has_rested and self._came_by and self._is_at_end([self._came_by]):
            self._came_by = self._setback = None
        if not (tracker.lanes or self.goal or self._is_short(None)):
            self.trouble = ""
        elif now_s - self._measured_s > self._robots.pose_timeout_s:
            self.goal = self._came_by = None
            tracker.lose_sight()
            self.trouble = (
                "its pose is missing, stale or not a number, so it is stopped: check pose_topic, "
                "pose_type and the hosts' clocks, or set pose_delay_s"
            )
        elif self._has_jumped:
            self._doubt("its pose has jumped, so it is stopped: check its localisation")
        elif (place := self._locate()) is None and not self._is_short(place):
            self._doubt(_PUT_BACK if tracker.is_put_back else _TOO_FAR)
        else:
            self._doubted_s, self.trouble = None, ""
            # With no lane left, a goal that still runs may finish: an arrival is counted early.
            if self._poses.is_steady or self.goal or self._steady_s > now_s:
                self._steady_s = now_s
            if self._poses.is_steady and (leg := self._find_leg(place)):
                self._go_on(leg, now_s, server_ready=server_ready)
            elif now_s - self._steady_s > _UNSTEADY_PATIENCE_S:
                self.trouble = (
                    "its poses are too unsteady to start a path from: check its localisation, "
                    "pose_error_m and max_speed_mps"
                )

    def _go_on(self, leg: Sequence[Lane], now_s: float, *, server_ready: bool) -> None:
        tracker = self._tracker
        # Only a goal that ends here shows that no earlier one runs, as an earlier driver's might.
        is_owed = leg[-1:] == tracker.lanes[-1:] and self._done_index != tracker.released
        if now_s < self._braked_s or (self.goal is None and self._is_at_end(leg) and not is_owed):
            return
        if server_ready:
            self._pursue(leg, now_s)
        else:
            self.trouble = "its FollowPath server is not there: start Nav2, or check nav2_action"

    def _doubt(self, trouble: str) -> None:
        """Stops the robot on the second bad pose in a row.

        A single pose may be wrong, or older than the arrival that the permission begins with.
        """
        if self._doubted_s is None:
            self._doubted_s = self._seen_s
        elif self._seen_s > self._doubted_s:
            self.goal, self.trouble = None, trouble

    def _locate(self) -> RoutePosition | None:
        tracker = self._tracker
        since = min(self._lane_index, tracker.released - 1)
        return tracker.follow(self._position, since)

    def _is_short(self, place: RoutePosition | None) -> bool:
        """Whether the robot must first finish the lane that it came by. Arrivals count early."""
        lane, tracker = self._came_by, self._tracker
        if lane is None or lane.distance_m(*self._position) > tracker.corridor_m:
            return False
        ahead_m = lane.ahead_m(*self._position)
        if abs(lane.end - complex(*self._position)) > tracker.corridor_m + tracker.tolerance_m:
            return False
        if place is None:
            return ahead_m > tracker.tolerance_m and not tracker.is_put_back
        turn_rad = tracker.lanes[0].turn_from(lane.heading) if tracker.lanes else 0.0
        is_corner = turn_rad > self._settings.nav2_corner_rad
        return is_corner and (self.goal is not None or ahead_m > tracker.tolerance_m)

    def _find_leg(self, place: RoutePosition | None) -> Sequence[Lane]:
        """The lanes from the robot to its next stop."""
        tracker, corner_rad = self._tracker, self._settings.nav2_corner_rad
        if self._came_by and self._is_short(place):
            self._lane_index = tracker.first - 1
            return [self._came_by]
        if place is None or not tracker.lanes:
            return []
        self._came_by = None
        lanes = tracker.lanes[place.lane_from - tracker.first :]
        leg = next_leg(lanes, corner_rad)
        if self.goal is None and self._is_at_end(leg) and len(leg) < len(lanes):
            lanes = lanes[len(leg) :]
            leg = next_leg(lanes, corner_rad)
        self._lane_index = tracker.released - len(lanes)
        return leg

    def _is_at_end(self, leg: Sequence[Lane]) -> bool:
        return abs(leg[-1].end - complex(*self._position)) <= self._tracker.tolerance_m

    def _pursue(self, leg: Sequence[Lane], now_s: float) -> None:
        end_index, setback = self._lane_index + len(leg), self._setback
        if setback and setback.end_index != end_index:
            setback = self._setback = None
        if self.goal and self.goal.end_index == end_index:
            # A server that was killed sends no result, and DDS is slow to notice.
            is_due = now_s - self._heard_s > self._settings.nav2_timeout_s
            if is_due:
                cause = "its FollowPath server has stopped answering"
                setback = self._setback = _Setback(end_index, cause, now_s)
        else:
            is_due = setback is None or now_s >= setback.retry_at_s
        if is_due:
            limit_mps = min(lane.limit_mps for lane in leg)
            self.goal = Goal(end_index, path_along(leg, *self._position), limit_mps)
            self._heard_s, self._done_index = now_s, UNDER_WAY
            # Reported only now, since a result may arrive before the pose that confirms it.
            self._retried_for = setback.cause if setback else ""
        self.trouble = self._retried_for
