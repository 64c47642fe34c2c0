"""The monitor's decisions: poses in, progress and delays out."""

from __future__ import annotations

import math
from dataclasses import dataclass

from ses_ros.fleet.clock import STEADY_S, SteadyClock
from ses_ros.fleet.known_route import KnownRoute, changed_robots, is_newer
from ses_ros.fleet.live_messages import Roster
from ses_ros.fleet.messages import FleetPlan, Pose, Progress, RobotProgress, Snapshot, Tracking
from ses_ros.fleet.monitor.delay_detector import DelayDetector
from ses_ros.fleet.monitor.pose_filter import PoseFilter, Verdict, pose_age_s
from ses_ros.fleet.notices import Level, Notice
from ses_ros.fleet.route_tracker import RouteTracker
from ses_ros.fleet.settings import MonitorSettings, RobotSettings
from ses_ros.site.lane_graph import LaneGraph
from ses_ros.site.locations import NamedSite, Point, coordinates

_UNSTEADY_PATIENCE_S = 5.0
_AGELESS_POSES = 20
"""Fewer in a row get no warning, since a fast simulation's poses may overtake its clock."""


@dataclass
class _Watched:
    poses: PoseFilter
    route: KnownRoute
    tracker: RouteTracker
    delays: DelayDetector
    position: Point
    tracking: Tracking = Tracking.UNSEEN
    reached: int = 0
    last_reached: int | None = None
    """The index that the previous pose showed as reached, if it was valid and on the route."""
    heard_s: float | None = None
    steady_s: float | None = None
    reported: RobotProgress | None = None
    rest: tuple[Point, float] | None = None
    """Where a robot that has no route has stood, and since when."""
    ageless: int = 0
    """The number of poses in a row whose stamps do not tell their age."""


class Monitor:
    """Watches the robots it serves through one plan. It keeps nothing that a restart would miss."""

    def __init__(
        self, given: FleetPlan, source: int, robots: RobotSettings, settings: MonitorSettings
    ) -> None:
        self.given = given
        self.notices: list[Notice] = []
        """For the caller to log and clear."""
        self._source, self._sequence, self._robots = source, 0, robots
        # It reads the clock with every pose, so a long step is a jump and no robot's fault.
        self._clock = SteadyClock(most_s=min(robots.pose_timeout_s, settings.stall_after_s) / 2)
        self._settings = settings
        self._snapshot: Snapshot | None = None
        self._site: NamedSite | None = None
        self._stamp_faults: set[str] = set()
        self._watched: dict[int, _Watched] = {}
        self._outdated: set[int] = set()
        """The robots whose routes have yet to take the latest snapshot."""
        self._names: tuple[str, ...] = ()
        self.on_roster(Roster.of(given.plan_id, given.plan))

    @property
    def robots(self) -> list[int]:
        """The robots whose poses it needs."""
        return list(self._watched)

    def on_roster(self, roster: Roster) -> None:
        """Watches the robots that have been added, too."""
        plan, robots = self.given.plan, self._robots
        for robot in range(len(self._names), len(roster.robots)):
            self._names = roster.robots[: robot + 1]
            if robots.serves(roster.robots[robot]):
                self._outdated.add(robot)
                route, speed_mps = KnownRoute(plan, robot, robots), robots.speed_of(robot)
                self._watched[robot] = _Watched(
                    PoseFilter(speed_mps, robots, self._settings.jump_settle_s),
                    route,
                    RouteTracker(robots),
                    DelayDetector(route, speed_mps, robots, self._settings),
                    route.point(0) if route.is_on_floor else (math.nan, math.nan),
                )

    def on_lanes(self, lanes: LaneGraph) -> None:
        """Learns the locations of live routes."""
        self._site = lanes.site
        self._outdated = set(self._watched)

    def on_snapshot(self, snapshot: Snapshot) -> None:
        """Learns what is released. Indices only rise, so a late snapshot changes nothing."""
        if snapshot.plan_id == self.given.plan_id and is_newer(snapshot, self._snapshot):
            self._outdated.update(changed_robots(snapshot, self._snapshot))
            self._snapshot = snapshot

    def can_wait(self, robot: int, pose: Pose) -> bool:
        """Whether this pose, if it is judged next, can show neither an arrival nor a fault."""
        watched, position = self._watched[robot], (pose.x, pose.y)
        return (
            watched.tracking is Tracking.ON_ROUTE
            and watched.last_reached == watched.reached == watched.tracker.first
            and robot not in self._outdated
            and math.isfinite(pose.yaw)
            and math.dist(position, watched.position) <= self._robots.corridor_m
            and watched.tracker.locate(position) is not None
        )

    def on_pose(self, robot: int, pose: Pose, clock_s: float) -> Progress | None:
        """A report, if the pose changes anything that the executor acts on."""
        watched = self._watched[robot]
        if robot in self._outdated:
            self._learn_route(robot)
        if not watched.route.is_heard_of:
            # Until the executor has said what is released, no pose can be placed on a route.
            return None
        # Under use_sim_time with no /clock, the stamps are the only time there is.
        clock_s = clock_s or pose.stamp_s
        now_s = self._clock.advance(clock_s)
        if (reached := watched.route.reached) > watched.reached:
            # Another monitor saw that arrival, and our poses may be from before it.
            watched.reached = reached
            if watched.heard_s is None and watched.route.is_on_floor:
                watched.position = watched.route.point(reached)
            watched.poses.distrust_until(now_s)
        age_s = pose_age_s(pose, clock_s)
        verdict = watched.poses.judge(pose, now_s, age_s)
        if verdict is Verdict.OUTDATED:
            return None
        watched.heard_s = now_s
        if verdict is Verdict.SOUND:
            watched.ageless = watched.ageless + 1 if age_s is None else 0
            if watched.ageless >= _AGELESS_POSES or (age_s or 0) > self._robots.pose_timeout_s:
                self._name_stamp_fault(robot, pose, clock_s)
            watched.position = (pose.x, pose.y)
            if watched.route.is_on_floor:
                self._follow(watched, pose, now_s)
            else:
                _judge_rest(watched, now_s)
            self._check_steadiness(robot, now_s)
        else:
            if watched.tracking is not Tracking.BAD_POSE:
                self._name_fault(robot, pose, verdict)
            if verdict is Verdict.JUMPED:
                watched.position = (pose.x, pose.y)
            watched.tracking, watched.last_reached, watched.rest = Tracking.BAD_POSE, None, None
        return self._report([robot]) if self._is_news(watched) else None

    def heartbeat(self, clock_s: float) -> Progress:
        """A report on all its robots, which makes up for any that was lost."""
        now_s = self._clock.advance(clock_s) if clock_s else self._clock.now_s
        if self._clock.jumps:
            self._clock.jumps = 0
            self._warn("the clock has jumped back; is /clock published more than once?")
        for robot in self._outdated & self._watched.keys():
            self._learn_route(robot)
        for watched in self._watched.values():
            heard_s = watched.heard_s
            if heard_s is not None and now_s - heard_s > self._robots.pose_timeout_s:
                watched.tracking, watched.rest, watched.steady_s = Tracking.SILENT, None, None
                watched.delays.forget()
        # Until the executor has said what is released, poses are not looked at, and so not missed.
        return self._report(
            [r for r, watched in self._watched.items() if watched.route.is_heard_of]
        )

    def _learn_route(self, robot: int) -> None:
        self._outdated.remove(robot)
        watched = self._watched[robot]
        route = watched.route
        before = route.released, route.is_on_floor
        if self._snapshot:
            route.follow(self._snapshot, self._site)
        if not route.is_on_floor and before != (route.released, False):
            # The robot's state from before it left or was added no longer applies.
            watched.tracking, watched.rest, watched.last_reached = Tracking.UNSEEN, None, None
            watched.delays.forget()

    def _follow(self, watched: _Watched, pose: Pose, now_s: float) -> None:
        route, tracker, reached = watched.route, watched.tracker, watched.reached
        released = route.released
        if not tracker.points or (tracker.first, tracker.released) != (reached, released):
            tracker.reserve(reached, route.points(reached, released))
        place, last_reached = tracker.locate(watched.position), watched.last_reached
        watched.last_reached = place.reached if place else None
        if place is None:
            watched.tracking = tracker.kind_of_stray(watched.position, route.points(released))
        elif last_reached is not None and watched.poses.is_steady:
            # A fault counts at once. Progress needs two poses in a row from a steady track.
            watched.reached = max(reached, min(place.reached, last_reached))
            watched.tracking = Tracking.ON_ROUTE
        if watched.tracking is Tracking.ON_ROUTE:
            was_standing = watched.delays.standing
            watched.delays.follow(pose, watched.reached, released, now_s)
            if was_standing and not watched.delays.standing:
                # A false arrival does most harm to a stalled robot, whose pose may just drift.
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
                self._names[robot],
                watched.reached,
                watched.route.released,
                watched.tracking,
                watched.delays.delayed,
                *watched.position,
            )
            reports.append(watched.reported)
        self._sequence += 1
        return Progress(self.given.plan_id, self._source, self._sequence, tuple(reports))

    def _name_fault(self, robot: int, pose: Pose, verdict: Verdict) -> None:
        jump_m = math.dist((pose.x, pose.y), self._watched[robot].position)
        fault = f"jumped by {jump_m:.2f} m" if verdict is Verdict.JUMPED else "is not a number"
        self._warn(f"the pose of {self._names[robot]} {fault}, and is not believed")

    def _check_steadiness(self, robot: int, now_s: float) -> None:
        watched = self._watched[robot]
        if watched.poses.is_steady or watched.steady_s is None:
            watched.steady_s = now_s
        elif now_s - watched.steady_s > _UNSTEADY_PATIENCE_S:
            watched.steady_s = math.inf
            self._warn(
                f"the poses of {self._names[robot]}, now at {coordinates(watched.position)}, are "
                "too late or too unsteady to confirm an arrival; check its localisation, its "
                "stamps, pose_error_m and max_speed_mps"
            )

    def _name_stamp_fault(self, robot: int, pose: Pose, clock_s: float) -> None:
        """Warns once for each kind of fault, since it usually affects the whole fleet."""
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
            self._warn(f"{self._names[robot]} {fault}")

    def _warn(self, text: str) -> None:
        self.notices.append(Notice(Level.WARNING, text))


def _judge_rest(watched: _Watched, now_s: float) -> None:
    """A robot that has yet to join counts as on its route once it is surely at rest."""
    rest = watched.rest
    if (
        not (rest and watched.poses.is_steady)
        or math.dist(rest[0], watched.position) > watched.delays.step_m
    ):
        rest = watched.rest = watched.position, now_s
    watched.tracking = Tracking.ON_ROUTE if now_s - rest[1] >= STEADY_S else Tracking.OFF_ROUTE
