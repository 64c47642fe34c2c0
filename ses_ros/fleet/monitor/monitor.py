"""The monitor's decisions: poses in, progress and delays out."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from ses_ros.fleet.clock import SteadyClock
from ses_ros.fleet.messages import LivePlan, Pose, Progress, RobotProgress, Snapshot, Tracking
from ses_ros.fleet.monitor.delay_detector import DelayDetector
from ses_ros.fleet.monitor.pose_filter import PoseFilter, Verdict
from ses_ros.fleet.motion import Motion
from ses_ros.fleet.notices import Level, Notice
from ses_ros.fleet.plan_loading import served_robots
from ses_ros.fleet.route_tracker import RouteTracker
from ses_ros.fleet.settings import MonitorSettings, RobotSettings
from ses_ros.site.locations import Point

_CLOCK_MISMATCH_S = 30.0


@dataclass
class _Watched:
    poses: PoseFilter
    route: list[Point]
    tracker: RouteTracker
    delays: DelayDetector
    position: Point
    tracking: Tracking = Tracking.UNSEEN
    reached: int = 0
    last_reached: int | None = None
    heard_s: float | None = None
    reported: RobotProgress | None = None


class Monitor:
    """Watches the robots it serves through one plan. It keeps nothing that a restart would miss."""

    def __init__(
        self, live: LivePlan, source: int, robots: RobotSettings, settings: MonitorSettings
    ) -> None:
        self.live = live
        self.notices: list[Notice] = []
        """For the caller to log and clear."""
        self._source, self._sequence, self._robots = source, 0, robots
        # It reads the clock with every pose, so a long step is a jump and no robot's fault.
        self._clock = SteadyClock(most_s=min(robots.pose_timeout_s, settings.stall_after_s) / 2)
        self._has_snapshot = False
        self._reached = self._released = np.zeros(len(live.plan.robots), np.int32)
        self._clocks_agree = True
        plan, motion = live.plan, Motion(live.plan, robots)
        self._watched = {}
        for robot in served_robots(plan, robots):
            route, speed_mps = plan.points(robot), motion.speeds_mps[robot]
            moves_s = motion.from_rest_s[plan.offsets[robot] : plan.offsets[robot + 1]].tolist()
            self._watched[robot] = _Watched(
                PoseFilter(speed_mps, robots, settings),
                route,
                RouteTracker(robots),
                DelayDetector(moves_s, speed_mps, robots, settings),
                route[0],
            )

    @property
    def robots(self) -> list[int]:
        """The robots whose poses it needs."""
        return list(self._watched)

    def on_snapshot(self, snapshot: Snapshot) -> None:
        """Learns what is released. Indices only rise, so a late snapshot changes nothing."""
        if snapshot.plan_id == self.live.plan_id:
            self._has_snapshot = True
            self._reached = np.maximum(self._reached, snapshot.reached)
            self._released = np.maximum(self._released, snapshot.released)

    def on_pose(self, robot: int, pose: Pose, clock_s: float) -> Progress | None:
        """A report, if the pose changes anything that the executor acts on."""
        if not self._has_snapshot:
            # Until the executor has said what is released, no pose can be placed on a route.
            return None
        now_s, watched = self._clock.advance(clock_s), self._watched[robot]
        verdict = watched.poses.judge(pose, now_s)
        if verdict is Verdict.OUTDATED:
            return None
        watched.heard_s = now_s
        if verdict is Verdict.SOUND:
            self._check_clocks(robot, pose, clock_s)
            self._follow(robot, pose, now_s)
        else:
            if watched.tracking is not Tracking.BAD_POSE:
                self._name_fault(robot, pose, verdict)
            watched.tracking = Tracking.BAD_POSE
        return self._report([robot]) if self._is_news(watched) else None

    def heartbeat(self, clock_s: float) -> Progress:
        """A report on all its robots, which makes up for any that was lost."""
        now_s = self._clock.advance(clock_s)
        if self._clock.jumps:
            self._clock.jumps = 0
            self._warn("the clock has jumped back; is /clock published more than once?")
        for watched in self._watched.values():
            heard_s = watched.heard_s
            if heard_s is not None and now_s - heard_s > self._robots.pose_timeout_s:
                watched.tracking = Tracking.SILENT
                watched.delays.forget()
        return self._report(self.robots)

    def _follow(self, robot: int, pose: Pose, now_s: float) -> None:
        watched, released = self._watched[robot], self._released.item(robot)
        tracker, reached = watched.tracker, max(watched.reached, self._reached.item(robot))
        if not tracker.points or (tracker.first, tracker.released) != (reached, released):
            tracker.hold(reached, watched.route[reached : released + 1])
        watched.position, watched.reached = (pose.x, pose.y), reached
        place, last_reached = tracker.locate(watched.position), watched.last_reached
        watched.last_reached = place.reached if place else None
        if place is None:
            watched.tracking = tracker.kind_of_stray(watched.position, watched.route)
        elif last_reached is not None:
            # One wrong pose must neither free a location nor call a stray back on its route.
            watched.reached = max(reached, min(place.reached, last_reached))
            watched.tracking = Tracking.ON_ROUTE
        if watched.tracking is Tracking.ON_ROUTE:
            watched.delays.follow(pose, watched.reached, released, now_s)
        else:
            watched.delays.forget()

    def _is_news(self, watched: _Watched) -> bool:
        last = watched.reported
        return (
            last is None
            or watched.reached != last.reached
            or watched.tracking is not last.tracking
            or watched.delays.delayed != last.delayed
            or (
                watched.tracking.is_astray
                and math.dist(watched.position, (last.x, last.y)) > self._robots.arrival_tolerance_m
            )
        )

    def _report(self, robots: list[int]) -> Progress:
        reports = []
        for robot in robots:
            watched = self._watched[robot]
            watched.reported = RobotProgress(
                self.live.plan.robots[robot],
                watched.reached,
                self._released.item(robot),
                watched.tracking,
                watched.delays.delayed,
                *watched.position,
            )
            reports.append(watched.reported)
        self._sequence += 1
        return Progress(self.live.plan_id, self._source, self._sequence, tuple(reports))

    def _name_fault(self, robot: int, pose: Pose, verdict: Verdict) -> None:
        jump_m = math.dist((pose.x, pose.y), self._watched[robot].position)
        fault = f"jumped by {jump_m:.2f} m" if verdict is Verdict.JUMPED else "is not a number"
        self._warn(f"the pose of {self.live.plan.robots[robot]} {fault}, and is not believed")

    def _check_clocks(self, robot: int, pose: Pose, clock_s: float) -> None:
        if self._clocks_agree and pose.stamp_s and abs(pose.stamp_s - clock_s) > _CLOCK_MISMATCH_S:
            self._clocks_agree = False
            self._warn(
                f"{self.live.plan.robots[robot]} stamps its poses {pose.stamp_s:.1f}, but this "
                f"node's clock reads {clock_s:.1f}; check use_sim_time and the hosts' clocks"
            )

    def _warn(self, text: str) -> None:
        self.notices.append(Notice(Level.WARNING, text))
