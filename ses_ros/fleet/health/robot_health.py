"""What the executor believes of each robot, from the monitors' latest reports."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass

from ses_ros.fleet.clock import STEADY_S
from ses_ros.fleet.health.advice import advice_on
from ses_ros.fleet.health.driver_word import DriverWord
from ses_ros.fleet.health.keep_out import KeepOut
from ses_ros.fleet.health.monitor_choice import HANDOVER_S, MonitorChoice
from ses_ros.fleet.live_messages import Presence
from ses_ros.fleet.messages import Progress, RobotProgress, Tracking
from ses_ros.fleet.notices import Level, Notice, some_names
from ses_ros.fleet.route_tracker import RouteTracker
from ses_ros.fleet.state.gate import keep_out_m
from ses_ros.fleet.state.state import FleetState
from ses_ros.site.locations import Point, coordinates

_NOWHERE = (0.0, 0.0)
_NEAR_ROUTE = (Tracking.ON_ROUTE, Tracking.BEYOND_PERMISSION)


@dataclass
class RobotHealth:
    """What the executor believes about one robot."""

    position: Point
    monitor: MonitorChoice
    sound_s: float
    """The wall time at which it was last on its route."""
    start: Point | None
    """Its start, until it has been seen there."""
    tracking: Tracking = Tracking.UNSEEN
    stalled: bool = False
    """It was found delayed, and has not been seen to move since."""
    stalled_at: Point | None = None
    flagged_by: int | None = None
    """The monitor that reported it delayed, for as long as that monitor still sees it."""
    unwatched: bool = False
    """No monitor reports on it any more."""
    may_be_moved: bool = True
    """It was out of sight for long enough to be carried back along what it reserves."""
    is_at_rest: bool = False
    """Whether a robot that has yet to join is seen to stand at its `position`."""


class FleetHealth:
    """Decides which robots may be released, and where. It never frees a location."""

    def __init__(self, state: FleetState, notices: list[Notice], wall_s: float) -> None:
        self.robots = []
        for robot, released in enumerate(state.graph.released):
            position = next(iter(state.graph.reserved_points(robot)), None)
            start = position if state.follows is None and not released else None
            health = RobotHealth(position or _NOWHERE, MonitorChoice(wall_s), wall_s, start)
            health.stalled = state.delays.get(robot, 0.0) is None
            self.robots.append(health)
        self.keep_out, self.drivers = KeepOut(state), DriverWord()
        self.notices, self._state, self._graph = notices, state, state.graph
        self._robots, self._timeout_s = state.rules.robots, state.rules.executor.monitor_timeout_s
        self._unheard = set(range(len(self.robots)))
        self._waits_until_s = wall_s + HANDOVER_S
        self._named_unseen: set[int] = set()

    def take(self, robot: int, report: RobotProgress, batch: Progress, wall_s: float) -> bool:
        """Takes one report, and says whether it counts as one on a member."""
        health, presence = self.robots[robot], self._state.roster.presence[robot]
        had_rival = health.monitor.has_rival
        if not health.monitor.admits(batch, report.tracking, wall_s):
            if health.monitor.has_rival and not had_rival:
                self._say(
                    Level.WARNING,
                    f"two monitors report on {self._names[robot]}, and only one counts at a time; "
                    "give each monitor its own served_robots",
                )
            return False
        health.unwatched = False
        self._unheard.discard(robot)
        if presence is Presence.GONE:
            self._see_removed(robot, report, wall_s)
        elif presence is Presence.JOINING:
            self._see_joining(robot, report, wall_s)
        elif not self._lags(robot, report):
            self._believe(robot, self._checked_at_start(health, report), batch.source, wall_s)
        return presence is not Presence.GONE

    def note_presence(self, robot: int, wall_s: float, reserved: Sequence[Point]) -> None:
        """Call this when a robot's presence has changed, with what it reserved until then."""
        presence = self._state.roster.presence[robot]
        if robot == len(self.robots):
            self.robots.append(RobotHealth(_NOWHERE, MonitorChoice(wall_s), wall_s, None))
        health = self.robots[robot]
        if presence is Presence.PRESENT:
            health.tracking, health.sound_s = Tracking.ON_ROUTE, wall_s
            health.is_at_rest = health.may_be_moved = health.stalled = False
            self.keep_out.clear(robot)
        elif presence is not Presence.LEAVING:
            is_accounted_for = self.is_sound(robot) or self.has_stopped_sending(robot, wall_s)
            if presence is Presence.GONE and is_accounted_for:
                self.keep_out.clear(robot)
            if presence is Presence.JOINING and reserved:
                # It has lost its place to an edited site, and stands there all the same.
                for position in (*reserved, health.position):
                    self.keep_out.see(robot, position, wall_s, is_sure=False)
            self.robots[robot] = RobotHealth(_NOWHERE, health.monitor, wall_s, None)

    def doubts(self, robot: int) -> bool:
        """Whether news is missing that a further release of this robot depends on."""
        # A client that remembers being further on would cut straight across to a new location.
        return self.awaits_reports or self.robots[robot].may_be_moved or not self.is_sound(robot)

    def has_stopped_sending(self, robot: int, wall_s: float) -> bool:
        """Safety rule 10 is enforced here: only a running monitor can say that no poses come."""
        return self.robots[robot].monitor.misses_poses(wall_s, self._timeout_s)

    def resting_place(self, robot: int) -> int | None:
        """The location on which a robot that has yet to join is seen at rest."""
        if not self.robots[robot].is_at_rest:
            return None
        location, apart_m = self._state.lanes.nearest(self.robots[robot].position)
        return location if apart_m <= self._robots.arrival_tolerance_m else None

    def is_on_obstacle(self, robot: int, position: Point) -> bool:
        """Whether a position is the one that a robot was removed with."""
        obstacle = self._state.closures.obstacles.get(self._names[robot])
        return (
            obstacle is not None
            and math.dist(obstacle, position) <= self._robots.arrival_tolerance_m
        )

    def age(self, wall_s: float) -> list[int]:
        """Notes monitors that have fallen silent. Returns the robots that have long been lost."""
        long_ago_s, members = wall_s - self._timeout_s, self.members()
        if wall_s >= self._waits_until_s:
            self._unheard.clear()
        unwatched = []
        for robot in members:
            health = self.robots[robot]
            if health.monitor.heard_s < long_ago_s and not health.unwatched:
                health.unwatched, health.is_at_rest = True, False
                if health.tracking is not Tracking.UNSEEN:
                    health.tracking = Tracking.SILENT
                unwatched.append(self._names[robot])
        if unwatched:
            self._say(
                Level.WARNING,
                f"no monitor reports on {some_names(unwatched)}; start one whose served_robots "
                "has them",
            )
        lost = [robot for robot in members if self.is_lost(robot, wall_s)]
        self._name_unseen(lost)
        return lost

    @property
    def awaits_reports(self) -> bool:
        """Whether a monitor may know of a stray that this executor has yet to hear of."""
        return bool(self._unheard)

    def is_sound(self, robot: int) -> bool:
        """Whether the robot is seen on its route, which before its first release is its start."""
        return self.robots[robot].tracking is Tracking.ON_ROUTE

    def is_lost(self, robot: int, wall_s: float) -> bool:
        """Whether the robot has not been seen on its route for `monitor_timeout_s`."""
        return not self.is_sound(robot) and self.robots[robot].sound_s < wall_s - self._timeout_s

    def faults(self, lost: list[int]) -> dict[int, str]:
        """The tracking state of each robot that has a route but is not seen on it."""
        states = ((robot, self.robots[robot].tracking) for robot in self.unsound())
        return {
            robot: tracking.name.lower()
            for robot, tracking in states
            if self._graph.is_on_floor(robot) and (tracking is not Tracking.UNSEEN or robot in lost)
        }

    def is_adrift(self, robot: int) -> bool:
        """Whether the robot is seen, or could by now be, somewhere that it does not reserve."""
        return self.robots[robot].tracking is Tracking.SILENT or robot in self.keep_out.strays

    def members(self) -> list[int]:
        """The robots that have not gone."""
        return self._state.roster.those(Presence.PRESENT, Presence.JOINING, Presence.LEAVING)

    def unsound(self) -> list[int]:
        """The robots that are not seen on their routes."""
        return [robot for robot in self.members() if not self.is_sound(robot)]

    def describe(self, robot: int) -> str:
        """Why a robot is stalled or not seen on its route, as words to follow its name."""
        health = self.robots[robot]
        is_known = health.tracking is not Tracking.UNSEEN
        position = health.position if is_known else self.keep_out.last_seen(robot)
        return advice_on(self._state, robot, health.tracking, position, unwatched=health.unwatched)

    @property
    def _names(self) -> tuple[str, ...]:
        return self._graph.names

    def _lags(self, robot: int, report: RobotProgress) -> bool:
        """Whether a report lags behind. A robot may hear of a release before its monitor does."""
        if report.released >= self._graph.released[robot]:
            return False
        if report.tracking is Tracking.OFF_ROUTE:
            # A monitor that still has the old route sees a robot on the new one as off route.
            return self._reserves(robot, (report.x, report.y))
        if report.tracking is Tracking.ON_ROUTE:
            # The report may be from before the robot joined, and then only means it was at rest.
            return report.released < self._graph.firsts[robot]
        return report.tracking is Tracking.BEYOND_PERMISSION

    def _see_joining(self, robot: int, report: RobotProgress, wall_s: float) -> None:
        """Until a joining robot has a place, others are kept away from it as from a stray."""
        health = self.robots[robot]
        is_current = report.released == self._graph.released[robot]
        health.is_at_rest = is_current and report.tracking is Tracking.ON_ROUTE
        if report.tracking is Tracking.UNSEEN or not math.isfinite(report.x + report.y):
            health.tracking, health.is_at_rest = Tracking.UNSEEN, False
        elif is_current:
            health.tracking = Tracking.OFF_ROUTE if health.is_at_rest else report.tracking
            health.position = (report.x, report.y)
            self.keep_out.see(robot, health.position, wall_s, is_sure=health.tracking.is_astray)

    def _see_removed(self, robot: int, report: RobotProgress, wall_s: float) -> None:
        """Treats a removed robot as a stray for as long as its poses contradict the removal."""
        health, position = self.robots[robot], (report.x, report.y)
        is_seen = report.tracking is Tracking.ON_ROUTE or report.tracking.is_astray
        if self.has_stopped_sending(robot, wall_s):
            health.tracking = Tracking.SILENT
            self.keep_out.clear(robot)
        elif is_seen and math.isfinite(report.x + report.y):
            near = self._state.lanes.passing(position, keep_out_m(self._state.rules))
            if self.is_on_obstacle(robot, position) or not near.any():
                self.keep_out.clear(robot)
                return
            self.keep_out.see(robot, position, wall_s, is_sure=True)
            if not health.tracking.is_astray:
                health.tracking = Tracking.OFF_ROUTE
                self._say(
                    Level.WARNING,
                    f"{report.robot} was removed, but is seen at {coordinates(position)}, so "
                    "nothing is released near it: take it off the floor, or remove it with its "
                    "position",
                )

    def _checked_at_start(self, health: RobotHealth, report: RobotProgress) -> RobotProgress:
        """A robot must stand as close to its start as it would have to for an arrival."""
        if not health.start or report.tracking not in _NEAR_ROUTE:
            return report
        if math.dist((report.x, report.y), health.start) > self._robots.arrival_tolerance_m:
            return report._replace(tracking=Tracking.OFF_ROUTE)
        health.start = None
        return report

    def _believe(self, robot: int, report: RobotProgress, source: int, wall_s: float) -> None:
        health = self.robots[robot]
        # A monitor that has counted a further arrival takes a robot on its way back for a stray.
        is_doubted = robot in self._state.ways_back and report.tracking.is_astray
        if is_doubted and self._reserves(robot, (report.x, report.y)):
            report = report._replace(tracking=Tracking.ON_ROUTE)
        if report.tracking is not Tracking.UNSEEN and math.isfinite(report.x + report.y):
            health.position = (report.x, report.y)
        was, health.tracking = health.tracking, report.tracking
        self._judge_stall(health, source, delayed=report.delayed)
        if report.tracking is Tracking.ON_ROUTE:
            health.may_be_moved |= (
                was is not Tracking.ON_ROUTE and wall_s - health.sound_s >= STEADY_S
            )
            health.may_be_moved &= self._graph.released[robot] not in (
                report.reached,
                self._graph.reached[robot],
            )
            health.sound_s = wall_s
            if self.keep_out.clear(robot) or was not in (Tracking.UNSEEN, Tracking.ON_ROUTE):
                self._say(Level.INFO, f"{self._names[robot]} is seen on its route again")
            return
        if was is Tracking.ON_ROUTE:
            health.sound_s = wall_s
        # A robot may have been carried to where its pose has jumped, or was last seen.
        is_sure = report.tracking.is_astray
        is_known = report.tracking is not Tracking.UNSEEN
        if is_sure or (is_known and not self._reserves(robot, health.position)):
            self.keep_out.see(robot, health.position, wall_s, is_sure=is_sure)
        if report.tracking not in (was, Tracking.UNSEEN):
            level = Level.ERROR if report.tracking.is_astray else Level.WARNING
            self._say(level, f"{self._names[robot]} {self.describe(robot)}")

    def _reserves(self, robot: int, position: Point) -> bool:
        tracker = RouteTracker(self._robots)
        tracker.reserve(self._graph.reached[robot], self._graph.reserved_points(robot))
        return tracker.locate(position) is not None

    def _judge_stall(self, health: RobotHealth, source: int, *, delayed: bool) -> None:
        """A stall ends when the robot has moved, or the monitor that reported it says so.

        A monitor that is new, or had lost the robot, reports "not delayed" without knowing.
        """
        witness, health.flagged_by = health.flagged_by, None
        if health.tracking is not Tracking.ON_ROUTE:
            return
        if delayed:
            health.stalled, health.flagged_by = True, source
            health.stalled_at = health.position
        elif health.stalled:
            health.stalled_at = health.stalled_at or health.position
            has_moved = math.dist(health.stalled_at, health.position) > self._robots.corridor_m
            health.stalled = not (has_moved or witness == source)

    def _name_unseen(self, lost: list[int]) -> None:
        unseen = {
            robot
            for robot in lost
            if self.robots[robot].tracking is Tracking.UNSEEN and not self.robots[robot].unwatched
        }
        if fresh := sorted(unseen - self._named_unseen):
            names = some_names([self._names[robot] for robot in fresh])
            first = f"{self._names[fresh[0]]} {self.describe(fresh[0])}"
            self._say(Level.WARNING, f"no pose has come from {names}. {first}")
        self._named_unseen = unseen

    def _say(self, level: Level, text: str) -> None:
        self.notices.append(Notice(level, text))
