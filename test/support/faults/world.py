"""One seeded run, judged by where the robots truly are."""

import math
import random
from collections import Counter
from functools import partial
from itertools import combinations

from ses_ros.fleet.clock import HEARTBEAT_S, Moment
from ses_ros.fleet.settings import RobotSettings, Rules
from support.faults.network import Network
from support.faults.processes import ExecutorProcess, MonitorProcess, ReplannerProcess
from support.faults.robot import STEP_S, Excursion, Robot, Sensor
from support.faults.timetable import CALM_S, Spells
from support.fleet_plans import live_plan, random_paths

GIVE_UP_S = CALM_S + 400


class CollisionError(AssertionError):
    pass


class DeadlockError(AssertionError):
    pass


class World:
    def __init__(self, seed):
        rng = self._rng = random.Random(seed)
        self.seed, self.now_s, self.clock_s = seed, 0.0, 1000.0
        self.tally = Counter()
        """How often the things that the run is meant to exercise happened."""
        paths = random_paths(rng, rng.randint(3, 7), rng.randint(4, 5), rng.randint(8, 14))
        self._plans = [live_plan(paths, plan_id=1)]
        if rng.random() < 0.2:
            self._plans.append(live_plan([path[::-1] for path in paths], plan_id=2))
        plan = self._plans[0].plan
        speeds = tuple(rng.choice((0.6, 1.0, 1.0, 1.4)) for _ in paths)
        self.rules = Rules(RobotSettings(max_speed_mps=speeds))
        self._stray = rng.randrange(len(paths))
        self.robots = [
            Robot(rng, plan.points(r)[0], speed, 0 if r == self._stray else rng.choice((0, 0.13)))
            for r, speed in enumerate(speeds)
        ]
        self._others = [robot for r, robot in enumerate(self.robots) if r != self._stray]
        self._excursion = Excursion(rng, self.robots[self._stray])
        error_m = self.rules.robots.pose_error_m
        self._sensors = [Sensor(rng, error_m, may_lie=r != self._stray) for r in range(len(paths))]
        self.network = Network(rng)
        self.executor = ExecutorProcess(rng, self, self._plans[0])
        count = rng.randint(1, 3)
        self._monitors = [MonitorProcess(rng, self, plan.robots[m::count]) for m in range(count)]
        self._followers = [*self._monitors, ReplannerProcess(rng, self)]
        self._frozen = Spells(rng, 0.15, 4)
        self._jump_s = rng.uniform(0, CALM_S) if rng.random() < 0.25 else math.inf
        self._echoes = []

    @property
    def now(self):
        return Moment(self.clock_s, self.now_s)

    def run(self):
        for step in range(round(GIVE_UP_S / STEP_S)):
            self.now_s = self.network.now_s = step * STEP_S
            if not self._frozen.on(self.now_s):
                self._move(step)
                self._check_separation()
            for process in (self.executor, *self._followers):
                process.step(beat=step % round(HEARTBEAT_S / STEP_S) == 0)
            self.network.deliver()
            if self._is_done():
                self.tally["restarts"] = self.executor.restarts
                return self.tally
        raise DeadlockError(f"seed {self.seed}: the fleet never finishes")

    def announce(self, news):
        for permission in news.permissions:
            robot = self.robots[self._plans[0].plan.robots.index(permission.robot)]
            self._send(robot.hear, permission)
        if news.snapshot:
            for process in self._followers:
                self._send(process.on_snapshot, news.snapshot)
        for notice in news.notices:
            for kind in ("swap", "rejected", "off its route", "beyond", "silent", "cannot write"):
                self.tally[kind] += kind in notice.text

    def report(self, progress):
        self._send(self.executor.on_progress, progress)

    def _send(self, deliver, message):
        self.network.send(deliver, message)
        if message.plan_id < self._plans[-1].plan_id:
            self._echoes.append(partial(deliver, message))
        elif self._echoes and self._rng.random() < 0.2:
            self.network.send(self._rng.choice(self._echoes))
            self.tally["earlier plan"] += 1

    def _move(self, step):
        self.clock_s += STEP_S
        if self.now_s >= self._jump_s:
            self.clock_s += self._rng.choice((-900, -5, -0.5, 5, 900))
            self._jump_s = math.inf
        for number, (robot, sensor) in enumerate(zip(self.robots, self._sensors, strict=True)):
            if number != self._stray or not self._excursion.drive(
                self.now_s, self._may_stray_to, self._others
            ):
                robot.drive(self.now_s)
            if pose := sensor.read(robot, step, self.now_s, self.clock_s):
                self.network.send(
                    self._monitors[number % len(self._monitors)].on_pose,
                    number,
                    pose,
                    delay_s=sensor.lateness_s,
                    in_order=not sensor.stamped,
                )

    def _may_stray_to(self, cell):
        executor = self.executor.core
        if executor is None or executor.journal_fault:
            return False
        known_at = executor.health.strays.get(self._stray)
        if known_at is None or math.dist(known_at, cell) > 0.8:
            return False
        graph = executor.graph
        return not any(
            cell in executor.plan.points(robot)[graph.reached[robot] : graph.released[robot] + 1]
            for robot in range(len(self.robots))
        )

    def _check_separation(self):
        least_m = 2 * self.rules.robots.robot_radius_m
        for one, other in combinations(self.robots, 2):
            if math.dist(one.body, other.body) < least_m:
                raise CollisionError(
                    f"seed {self.seed}: robots {self.robots.index(one)} and "
                    f"{self.robots.index(other)} touch at {self.now_s:.1f} s"
                )

    def _is_done(self):
        core = self.executor.core
        if core is None or not core.finished:
            return False
        if any((r.x, r.y) != core.plan.points(n)[-1] for n, r in enumerate(self.robots)):
            return False
        if core.live.plan_id == self._plans[-1].plan_id:
            return True
        self.executor.load(self._plans[-1])
        return False
