"""The ground truth of a simulated fleet: its bodies, their stalls and their progress."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import asdict, dataclass

import numpy as np

from ses_ros.arrays import Floats, Mask
from ses_ros.fleet.known_route import KnownRoute
from ses_ros.fleet.messages import Permission
from ses_ros.fleet.settings import RobotSettings
from ses_ros.plan.model import PlacedPlan
from ses_ros.sim.kinematic import Bodies, closest_approach_m
from ses_ros.sim.settings import SimulatorSettings
from ses_ros.sim.stalls import Stalls

SUMMARY_VERSION = 1
_YAW_NOISE_RAD_PER_M = 1.0
_START_UP_S = 3.0


@dataclass(frozen=True)
class InjectedStall:
    """A stall that took place."""

    robot: str
    move: int
    start_s: float
    duration_s: float


@dataclass
class _Robot:
    name: str
    route: KnownRoute
    permission: Permission | None = None
    reached: int = 0
    """The route index that it has truly come to."""
    proved: int = 0
    """The last route index that its poses or its permissions have shown."""
    arrived_s: float = 0.0
    stalled_move: int = 0
    """The last move for which a stall has been decided on or ruled out."""

    @property
    def has_arrived(self) -> bool:
        held = self.permission
        if held is None:
            return not self.route.knows(self.reached + 1)
        return held.ends_at_goal and self.reached >= held.released_index


class World:
    """Steps the bodies, and judges the run from their true positions alone."""

    def __init__(
        self, plan: PlacedPlan, origins: Floats, robots: RobotSettings, settings: SimulatorSettings
    ) -> None:
        self.plan, self.bodies = plan, Bodies(origins[:0], robots)
        self.names: list[str] = []
        self.now_s = 0.0
        self.collisions: list[tuple[int, int]] = []
        self.stalls: list[InjectedStall] = []
        self.planned = Stalls(plan, settings)
        self._settings, self._tolerance_m = robots, robots.arrival_tolerance_m
        self._noise_m = min(settings.pose_noise_m, robots.pose_error_m)
        self._random = np.random.default_rng(np.random.SeedSequence(settings.seed).spawn(1)[0])
        self._robots: list[_Robot] = []
        self._stalled_until_s, self._off_until_s = np.zeros((2, 0))
        self._ends_m = np.zeros((0, 2, 2))
        """For each robot, the location that it has reached and the next; NaN where it has none."""
        self._setting_off: set[int] = set()
        self._started_s: float | None = None
        self.add(plan.robots, origins)

    @property
    def starting(self) -> bool:
        """Whether robots are still getting their first permissions."""
        if self._started_s is None:
            return True
        is_early = self.now_s < self._started_s + _START_UP_S
        return is_early and not all(robot.permission for robot in self._robots)

    @property
    def has_heard(self) -> bool:
        """Whether any permission has come, which shows that the launch has seen all robots."""
        return any(robot.permission for robot in self._robots)

    @property
    def seen_at_goals(self) -> bool:
        """Whether the permissions say that every robot has arrived."""
        held = (robot.permission for robot in self._robots)
        return all(each and each.ends_at_goal and len(each.points) == 1 for each in held)

    @property
    def under_way(self) -> list[str]:
        """The robots that have not reached the ends of their routes."""
        return [robot.name for robot in self._robots if not robot.has_arrived]

    @property
    def finished(self) -> bool:
        """Whether all robots stand at the ends of their routes."""
        return not (self.bodies.speeds_mps.any() or self.under_way)

    @property
    def idle(self) -> bool:
        """Whether nothing drives, and no stall accounts for that."""
        return not (self.bodies.speeds_mps.any() or (self._stalled_until_s > self.now_s).any())

    @property
    def is_on(self) -> Mask:
        """Which robots send poses."""
        return self._off_until_s <= self.now_s

    def add(self, names: Sequence[str], poses: Floats) -> None:
        """Puts more robots on the floor."""
        numbers = range(len(self.names), len(self.names) + len(names))
        self.names += names
        self.bodies.add(poses)
        self._stalled_until_s = np.append(self._stalled_until_s, np.zeros(len(names)))
        self._off_until_s = np.append(self._off_until_s, np.zeros(len(names)))
        self._ends_m = np.vstack((self._ends_m, np.zeros((len(names), 2, 2))))
        for number, name in zip(numbers, names, strict=True):
            self._robots.append(_Robot(name, KnownRoute(self.plan, number, self._settings)))
            self._aim(number)

    def forget_route(self, robot: int) -> None:
        """Drops the route and the permission of a robot that has left the fleet."""
        own = self._robots[robot]
        own.route.learn(own.route.released, own.route.released, (), ())
        own.permission, self._stalled_until_s[robot] = None, 0.0
        self._aim(robot)

    def note_permission(self, robot: int, permission: Permission) -> bool:
        """Records a permission. Returns whether it supersedes the one that the robot has."""
        own = self._robots[robot]
        if not permission.supersedes(held := own.permission):
            if held and permission.ends_at_goal and not held.supersedes(permission):
                # The route has been cut to where the robot is released to.
                own.permission = permission
            return False
        own.permission, first = permission, permission.first_index
        names = permission.locations or ("",) * len(permission.points)
        own.route.learn(first, permission.released_index, permission.points, names)
        own.reached, own.proved = max(own.reached, first), max(own.proved, first)
        self._aim(robot)
        if self._started_s is None and len(permission.points) > 1:
            self._started_s = self.now_s
        return True

    def stall(self, robot: int, duration_s: float) -> None:
        """Brakes a robot and holds it for this long from now, in place of any earlier stall."""
        self._stalled_until_s[robot] = self.now_s + duration_s
        if duration_s:
            own, start_s = self._robots[robot], round(self._run_time_s(self.now_s), 3)
            self.stalls.append(InjectedStall(own.name, own.reached + 1, start_s, duration_s))

    def switch_off(self, robot: int, duration_s: float) -> None:
        """Brakes a robot, and stops its poses for this long from now."""
        self._off_until_s[robot] = self.now_s + duration_s

    def step(self, commands: Floats, step_s: float) -> None:
        """Moves on by one step, with one (speed, turn rate) row per robot."""
        # A stall begins only once its move is released, or waiting would swallow it.
        for robot in sorted(self._setting_off):
            own = self._robots[robot]
            if self._stalled_until_s[robot] <= self.now_s:
                self._setting_off.remove(robot)
                own.stalled_move = own.reached + 1
                self.stall(robot, self.planned.before(robot, own.stalled_move))
        free = (self._stalled_until_s <= self.now_s) & self.is_on
        # A stalled robot still steers while it rolls out, or a bend would take it off its route.
        obeyed = np.column_stack((free, free | (self.bodies.speeds_mps != 0)))
        before_m = self.bodies.poses[:, :2].copy()
        self.collisions += self.bodies.step(commands * obeyed, step_s)
        self.now_s += step_s
        missed_by_m = closest_approach_m(
            before_m - self._ends_m[:, 1], self.bodies.poses[:, :2] - before_m
        )
        # Whatever a monitor may count as an arrival counts here too.
        for robot in np.flatnonzero(missed_by_m <= self._tolerance_m + self._noise_m).tolist():
            own = self._robots[robot]
            own.reached, own.arrived_s = own.reached + 1, self.now_s
            self._aim(robot)

    def measure(self) -> Floats:
        """One noisy (x, y, yaw) row per robot."""
        size, direction, twist = self._random.random((3, len(self.names)))
        size, direction = np.sqrt(size), direction * math.tau
        twist = (2 * twist - 1) * _YAW_NOISE_RAD_PER_M
        errors = np.column_stack((size * np.cos(direction), size * np.sin(direction), twist))
        return self.bodies.poses + self._noise_m * errors

    def new_arrivals(self, measured: Floats) -> list[int]:
        """The robots whose poses prove an arrival that the executor has yet to hear of."""
        is_there = np.hypot(*(measured[:, :2] - self._ends_m[:, 0]).T) <= self._tolerance_m
        found = []
        for robot, (own, there, is_on) in enumerate(
            zip(self._robots, is_there.tolist(), self.is_on.tolist(), strict=True)
        ):
            if is_on and (shown := own.reached - (not there)) > own.proved:
                own.proved = shown
                found.append(robot)
        return found

    def summary(self, swaps: int) -> dict[str, object]:
        """The run so far. A robot that is still under way counts with its time until now."""
        ends_s = (robot.arrived_s if robot.has_arrived else self.now_s for robot in self._robots)
        return {
            "version": SUMMARY_VERSION,
            "robots": len(self.names),
            "arrived": len(self.names) - len(self.under_way),
            "collisions": len(self.collisions),
            "swaps": swaps,
            "total_travel_time": round(sum(map(self._run_time_s, ends_s)), 3),
            "stalls": [asdict(stall) for stall in self.stalls],
        }

    def _aim(self, robot: int) -> None:
        own = self._robots[robot]
        for end, index in enumerate((own.reached, own.reached + 1)):
            self._ends_m[robot, end] = own.route.point(index) if own.route.knows(index) else np.nan
        is_released = own.route.is_on_floor and own.route.released > own.reached
        if is_released and own.stalled_move <= own.reached:
            self._setting_off.add(robot)
        else:
            self._setting_off.discard(robot)

    def _run_time_s(self, time_s: float) -> float:
        return 0.0 if self._started_s is None else max(0.0, time_s - self._started_s)
