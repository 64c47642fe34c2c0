"""What the executor believes of each robot, from the monitors' latest reports."""

from __future__ import annotations

import math
from dataclasses import dataclass

from ses_ros.fleet.messages import Progress, RobotProgress, Tracking
from ses_ros.fleet.notices import Level, Notice, some_names
from ses_ros.fleet.settings import ExecutorSettings, RobotSettings
from ses_ros.graph.tpg import NOBODY
from ses_ros.plan.model import PlacedPlan
from ses_ros.site.lane import Lane
from ses_ros.site.locations import Point

_NOISE_M = 0.1
"""A stray that seems to move less than this is not worth a record in the journal."""


@dataclass
class RobotHealth:
    """One robot."""

    position: Point
    heard_s: float
    """The wall time of the last report."""
    sound_s: float
    """The wall time at which it was last on its route."""
    tracking: Tracking = Tracking.UNSEEN
    stalled: bool = False
    """It was found delayed, and has not been seen to move since."""
    stalled_at: Point | None = None
    flagged_by: int | None = None
    """The monitor that has called it delayed, while that still has it in sight."""
    unwatched: bool = False
    """No monitor reports on it any more."""
    source: int = 0
    sequence: int = -1


class FleetHealth:
    """Says who may be released, and where. It frees nothing."""

    def __init__(
        self,
        plan: PlacedPlan,
        positions: list[Point],
        strays: dict[int, Point],
        unchecked_starts: set[int],
        settings: ExecutorSettings,
        robots: RobotSettings,
        wall_s: float,
    ) -> None:
        self.robots = [RobotHealth(position, wall_s, wall_s) for position in positions]
        self.strays = strays
        """Where each robot that left its route was last seen. Only its return clears that."""
        self.notices: list[Notice] = []
        self._names, self._settings = plan.robots, settings
        self._corridor_m, self._tolerance_m = robots.corridor_m, robots.arrival_tolerance_m
        self._unchecked_starts = {robot: positions[robot] for robot in unchecked_starts}
        room_m = 2 * (robots.robot_radius_m + robots.arrival_tolerance_m + robots.pose_error_m)
        self._keep_out_m = max(settings.keep_out_m, room_m)
        self._named_unseen: set[int] = set()

    def take(
        self, robot: int, report: RobotProgress, batch: Progress, released: int, wall_s: float
    ) -> None:
        """Takes one report on a robot that is released up to `released`, unless it is outdated."""
        health = self.robots[robot]
        if batch.source == health.source and batch.sequence <= health.sequence:
            return
        health.source, health.sequence = batch.source, batch.sequence
        health.heard_s, health.unwatched = wall_s, False
        if report.tracking is Tracking.BEYOND_PERMISSION and report.released < released:
            # The robot has heard of a release before its monitor has.
            return
        if robot in self._unchecked_starts:
            report = self._check_start(robot, report)
        if report.tracking is not Tracking.UNSEEN and math.isfinite(report.x + report.y):
            health.position = (report.x, report.y)
        was, health.tracking = health.tracking, report.tracking
        self._judge_stall(health, delayed=report.delayed)
        if Tracking.ON_ROUTE in (was, report.tracking):
            health.sound_s = wall_s
        was_astray = robot in self.strays
        if report.tracking.is_astray:
            if not was_astray or math.dist(self.strays[robot], health.position) > _NOISE_M:
                self.strays[robot] = health.position
        elif report.tracking is Tracking.ON_ROUTE:
            self.strays.pop(robot, None)
        if report.tracking is Tracking.ON_ROUTE:
            if was_astray or was not in (Tracking.UNSEEN, Tracking.ON_ROUTE):
                self._say(Level.INFO, f"{self._names[robot]} is seen on its route again")
        elif report.tracking not in (was, Tracking.UNSEEN):
            level = Level.ERROR if report.tracking.is_astray else Level.WARNING
            self._say(level, f"{self._names[robot]} {self.describe(robot, released)}")

    def age(self, wall_s: float) -> list[int]:
        """Notes monitors that have fallen silent. Returns the robots that have long been lost."""
        long_ago_s = wall_s - self._settings.monitor_timeout_s
        unwatched = []
        for name, health in zip(self._names, self.robots, strict=True):
            if health.heard_s < long_ago_s and not health.unwatched:
                health.unwatched = True
                if health.tracking is not Tracking.UNSEEN:
                    health.tracking = Tracking.SILENT
                unwatched.append(name)
        if unwatched:
            self._say(Level.WARNING, f"no monitor reports on {some_names(unwatched)}")
        lost = [
            robot
            for robot, health in enumerate(self.robots)
            if health.tracking is not Tracking.ON_ROUTE and health.sound_s < long_ago_s
        ]
        self._name_unseen(lost)
        # With nobody to be seen, nobody can be let past the others either.
        return lost if any(map(self.is_sound, range(len(self.robots)))) else []

    def is_sound(self, robot: int) -> bool:
        """Whether the robot is seen on its route, which before its first release is its start."""
        return self.robots[robot].tracking is Tracking.ON_ROUTE

    def stray_near(self, start: Point, end: Point) -> int:
        """A stray robot that is too close to a lane, or `NOBODY`."""
        for robot, (x, y) in self.strays.items():
            if Lane.between(start, end).distance_m(x, y) < self._keep_out_m:
                return robot
        return NOBODY

    def describe(self, robot: int, released: int) -> str:
        """What is wrong with a robot that is not sound, to follow its name."""
        health = self.robots[robot]
        if health.unwatched:
            return "is watched by no monitor; it keeps all it holds"
        astray = "at ({:.2f}, {:.2f}); nothing is released near it".format(*health.position)
        wrong_place = "off its route" if released else "not at its start"
        return {
            Tracking.UNSEEN: "has not been seen: no pose has come from it",
            Tracking.SILENT: "is silent: its poses have stopped; it keeps all it holds",
            Tracking.OFF_ROUTE: f"is {wrong_place}, {astray}",
            Tracking.BEYOND_PERMISSION: f"is beyond its permission, {astray}",
            Tracking.BAD_POSE: "sends poses that jump or are not numbers; it keeps all it holds",
        }[health.tracking]

    def _check_start(self, robot: int, report: RobotProgress) -> RobotProgress:
        """A robot must stand as close to its start as it would have to for an arrival."""
        if report.tracking not in (Tracking.ON_ROUTE, Tracking.BEYOND_PERMISSION):
            return report
        if math.dist((report.x, report.y), self._unchecked_starts[robot]) > self._tolerance_m:
            return report._replace(tracking=Tracking.OFF_ROUTE)
        del self._unchecked_starts[robot]
        return report

    def _judge_stall(self, health: RobotHealth, *, delayed: bool) -> None:
        """A monitor that is new, or had lost the robot, calls it not delayed; that is no news."""
        witness, health.flagged_by = health.flagged_by, None
        if health.tracking is not Tracking.ON_ROUTE:
            return
        if delayed:
            health.stalled, health.flagged_by = True, health.source
            health.stalled_at = health.position
        elif health.stalled:
            health.stalled_at = health.stalled_at or health.position
            has_moved = math.dist(health.stalled_at, health.position) > self._corridor_m
            health.stalled = not (has_moved or witness == health.source)

    def _name_unseen(self, lost: list[int]) -> None:
        unseen = {
            robot
            for robot in lost
            if self.robots[robot].tracking is Tracking.UNSEEN and not self.robots[robot].unwatched
        }
        if fresh := [self._names[robot] for robot in sorted(unseen - self._named_unseen)]:
            self._say(
                Level.WARNING,
                f"no pose has come from {some_names(fresh)}; check pose_topic and pose_type, or "
                "for VDA 5050 the driver's log",
            )
        self._named_unseen = unseen

    def _say(self, level: Level, text: str) -> None:
        self.notices.append(Notice(level, text))
