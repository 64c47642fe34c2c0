"""A simulated fleet as it truly is: its bodies, their stalls, and what became of the plan."""

from __future__ import annotations

import math
from dataclasses import asdict, dataclass

import numpy as np

from ses_ros.arrays import Floats
from ses_ros.fleet.messages import Permission
from ses_ros.fleet.settings import RobotSettings
from ses_ros.plan.model import PlacedPlan
from ses_ros.sim.kinematic import Bodies, closest_approach_m
from ses_ros.sim.settings import SimulatorSettings
from ses_ros.sim.stalls import planned_stalls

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


class World:
    """Steps the bodies, and judges the run from their true positions alone."""

    def __init__(
        self, plan: PlacedPlan, origins: Floats, robots: RobotSettings, settings: SimulatorSettings
    ) -> None:
        self.plan, self.bodies = plan, Bodies(origins, robots)
        self.now_s = 0.0
        self.collisions: list[tuple[int, int]] = []
        self.stalls: list[InjectedStall] = []
        self._places_m = plan.site.positions_m[plan.locations]
        self._tolerance_m = robots.arrival_tolerance_m
        self._noise_m = min(settings.pose_noise_m, robots.pose_error_m)
        self._random = np.random.default_rng(np.random.SeedSequence(settings.seed).spawn(1)[0])
        self._stalls_s = planned_stalls(plan, settings)
        self._stalled_until_s = np.zeros(len(plan.robots))
        self._reached, self._released = plan.starts.copy(), plan.starts.copy()
        """For each robot, a visit."""
        self._permissions: dict[int, Permission] = {}
        self._proved = np.zeros(len(plan.robots), np.int32)
        """For each robot, the last route index that its poses or its permissions have shown."""
        self._arrived_s = np.zeros(len(plan.robots))
        self._started_s: float | None = None

    @property
    def starting(self) -> bool:
        """Whether robots are still getting their first permissions."""
        unheard = len(self._permissions) < len(self.plan.robots)
        return self._started_s is None or (unheard and self.now_s < self._started_s + _START_UP_S)

    @property
    def seen_at_goals(self) -> bool:
        """Whether the permissions say that every robot has arrived."""
        arrived = sum(p.ends_at_goal and len(p.points) == 1 for p in self._permissions.values())
        return arrived == len(self.plan.robots)

    @property
    def under_way(self) -> list[str]:
        """The robots that have not reached their goals."""
        return [self.plan.robots[n] for n in np.flatnonzero(self._reached != self.plan.goals)]

    @property
    def finished(self) -> bool:
        """Whether all robots stand at their goals."""
        return bool((self._reached == self.plan.goals).all() and not self.bodies.speeds_mps.any())

    @property
    def idle(self) -> bool:
        """Whether nothing drives, and no stall accounts for that."""
        return not (self.bodies.speeds_mps.any() or (self._stalled_until_s > self.now_s).any())

    def note_permission(self, robot: int, permission: Permission) -> bool:
        """Returns whether the permission is news."""
        if not permission.supersedes(self._permissions.get(robot)):
            return False
        self._permissions[robot] = permission
        released = int(self.plan.starts[robot]) + permission.released_index
        self._released[robot] = min(released, int(self.plan.goals[robot]))
        self._proved[robot] = max(self._proved[robot], permission.first_index)
        if self._started_s is None and permission.released_index:
            self._started_s = self.now_s
        return True

    def stall(self, robot: int, duration_s: float) -> None:
        """Brakes a robot and holds it for this long from now, in place of any earlier stall."""
        self._stalled_until_s[robot] = self.now_s + duration_s
        if duration_s:
            move = int(self._reached[robot] - self.plan.starts[robot]) + 1
            start_s = round(self._run_time_s(self.now_s), 3)
            self.stalls.append(InjectedStall(self.plan.robots[robot], move, start_s, duration_s))

    def step(self, commands: Floats, step_s: float) -> None:
        """Moves on by one step, with one (speed, turn rate) row a robot."""
        following = np.minimum(self._reached + 1, self.plan.goals)
        free = self._stalled_until_s <= self.now_s
        # A stall begins only once its move is released, or waiting would swallow it.
        due = free & (self._released > self._reached) & (self._stalls_s[following] > 0)
        for robot in np.flatnonzero(due).tolist():
            self.stall(robot, float(self._stalls_s[following[robot]]))
            self._stalls_s[following[robot]] = 0
        free &= ~due
        # A stalled robot still steers while it rolls out, or a bend would take it off its route.
        obeyed = np.column_stack((free, free | (self.bodies.speeds_mps != 0)))
        before_m = self.bodies.poses[:, :2].copy()
        self.collisions += self.bodies.step(commands * obeyed, step_s)
        self.now_s += step_s
        missed_by_m = closest_approach_m(
            before_m - self._places_m[following], self.bodies.poses[:, :2] - before_m
        )
        # Whatever a monitor may count as an arrival counts here too.
        arrived = (missed_by_m <= self._tolerance_m + self._noise_m) & (following > self._reached)
        self._reached[arrived] += 1
        self._arrived_s[arrived] = self.now_s

    def measure(self) -> Floats:
        """One noisy (x, y, yaw) row a robot."""
        size, direction, twist = self._random.random((3, len(self.plan.robots)))
        size, direction = np.sqrt(size), direction * math.tau
        twist = (2 * twist - 1) * _YAW_NOISE_RAD_PER_M
        errors = np.column_stack((size * np.cos(direction), size * np.sin(direction), twist))
        return self.bodies.poses + self._noise_m * errors

    def new_arrivals(self, measured: Floats) -> list[int]:
        """The robots whose poses prove an arrival that the executor has yet to hear of."""
        off_m = measured[:, :2] - self._places_m[self._reached]
        shown = self._reached - self.plan.starts - (np.hypot(*off_m.T) > self._tolerance_m)
        robots = np.flatnonzero(shown > self._proved)
        self._proved[robots] = shown[robots]
        return list(map(int, robots))

    def summary(self, swaps: int) -> dict[str, object]:
        """The run so far. A robot that is still under way counts with its time until now."""
        arrived = self._reached == self.plan.goals
        ends_s = np.where(arrived, self._arrived_s, self.now_s).tolist()
        return {
            "version": SUMMARY_VERSION,
            "robots": len(arrived),
            "arrived": int(arrived.sum()),
            "collisions": len(self.collisions),
            "swaps": swaps,
            "total_travel_time": round(sum(map(self._run_time_s, ends_s)), 3),
            "stalls": [asdict(stall) for stall in self.stalls],
        }

    def _run_time_s(self, time_s: float) -> float:
        return 0.0 if self._started_s is None else max(0.0, time_s - self._started_s)
