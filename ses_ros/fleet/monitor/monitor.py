"""The monitor's decisions: poses in, progress and delays out."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from ses_ros.fleet.clock import SteadyClock
from ses_ros.fleet.messages import LivePlan, Pose, Progress, RobotProgress, Snapshot, Tracking
from ses_ros.fleet.monitor.delay_detector import DelayDetector
from ses_ros.fleet.monitor.pose_filter import PoseFilter, Verdict, pose_age_s
from ses_ros.fleet.motion import Motion
from ses_ros.fleet.notices import Level, Notice, coordinates
from ses_ros.fleet.plan_loading import served_robots
from ses_ros.fleet.route_tracker import RouteTracker
from ses_ros.fleet.settings import MonitorSettings, RobotSettings
from ses_ros.site.locations import Point

_UNSTEADY_PATIENCE_S = 5.0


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
    """What the pose before proved, if that was sound and on the route."""
    heard_s: float | None = None
    steady_s: float | None = None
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
        self._stamp_faults: set[str] = set()
        plan, motion = live.plan, Motion(live.plan, robots)
        self._watched = {}
        for robot in served_robots(plan, robots):
            route, speed_mps = plan.points(robot), motion.speeds_mps[robot]
            moves_s = motion.from_rest_s[plan.offsets[robot] : plan.offsets[robot + 1]].tolist()
            self._watched[robot] = _Watched(
                PoseFilter(speed_mps, robots, settings.jump_settle_s),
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
        # Under use_sim_time with no /clock, the stamps are the only time there is.
        clock_s = clock_s or pose.stamp_s
        now_s, watched = self._clock.advance(clock_s), self._watched[robot]
        if (reached := self._reached.item(robot)) > watched.reached:
            # Another monitor saw that arrival, and our poses may be from before it.
            watched.reached = reached
            if watched.heard_s is None:
                watched.position = watched.route[reached]
            watched.poses.distrust_until(now_s)
        age_s = pose_age_s(pose, clock_s)
        verdict = watched.poses.judge(pose, now_s, age_s)
        if verdict is Verdict.OUTDATED:
            return None
        watched.heard_s = now_s
        if verdict is Verdict.SOUND:
            if age_s is None or age_s > self._robots.pose_timeout_s:
                self._name_stamp_fault(robot, pose, clock_s)
            self._follow(robot, pose, now_s)
            self._check_steadiness(robot, now_s)
        else:
            if watched.tracking is not Tracking.BAD_POSE:
                self._name_fault(robot, pose, verdict)
            if verdict is Verdict.JUMPED:
                watched.position = (pose.x, pose.y)
            watched.tracking, watched.last_reached = Tracking.BAD_POSE, None
        return self._report([robot]) if self._is_news(watched) else None

    def heartbeat(self, clock_s: float) -> Progress:
        """A report on all its robots, which makes up for any that was lost."""
        now_s = self._clock.advance(clock_s) if clock_s else self._clock.now_s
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
        tracker, reached = watched.tracker, watched.reached
        if not tracker.points or (tracker.first, tracker.released) != (reached, released):
            tracker.hold(reached, watched.route[reached : released + 1])
        watched.position = (pose.x, pose.y)
        place, last_reached = tracker.locate(watched.position), watched.last_reached
        watched.last_reached = place.reached if place else None
        if place is None:
            watched.tracking = tracker.kind_of_stray(watched.position, watched.route)
        elif last_reached is not None and watched.poses.is_steady:
            # Bad news counts at once. Good news takes two poses in a row, of a steady track.
            watched.reached = max(reached, min(place.reached, last_reached))
            watched.tracking = Tracking.ON_ROUTE
        if watched.tracking is Tracking.ON_ROUTE:
            was_standing = watched.delays.standing
            watched.delays.follow(pose, watched.reached, released, now_s)
            if was_standing and not watched.delays.standing:
                # A false arrival does most harm to a stalled robot, and its poses may only glide.
                watched.poses.restart_track()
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
                watched.tracking is not Tracking.ON_ROUTE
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

    def _check_steadiness(self, robot: int, now_s: float) -> None:
        watched = self._watched[robot]
        if watched.poses.is_steady or watched.steady_s is None:
            watched.steady_s = now_s
        elif now_s - watched.steady_s > _UNSTEADY_PATIENCE_S:
            watched.steady_s = math.inf
            self._warn(
                f"the poses of {self.live.plan.robots[robot]}, now at "
                f"{coordinates(watched.position)}, are too late or too unsteady to prove anything; "
                "check its localisation, its stamps, pose_error_m and max_speed_mps"
            )

    def _name_stamp_fault(self, robot: int, pose: Pose, clock_s: float) -> None:
        """Each kind once, since a whole fleet mostly shares it."""
        if not pose.stamp_s:
            kind, fault = "none", "does not stamp its poses, so their age cannot be checked"
        else:
            kind = "ahead" if pose.stamp_s > clock_s else "behind"
            fault = (
                f"stamps its poses {abs(pose.stamp_s - clock_s):.1f} s {kind}"
                f"{' of' * (kind == 'ahead')} this node's clock; check use_sim_time, the hosts' "
                "clocks and the network"
            )
        if kind not in self._stamp_faults:
            self._stamp_faults.add(kind)
            self._warn(f"{self.live.plan.robots[robot]} {fault}")

    def _warn(self, text: str) -> None:
        self.notices.append(Notice(Level.WARNING, text))
