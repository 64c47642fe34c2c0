"""One seeded run, judged by where the robots truly are."""

import math
import random
from collections import Counter
from dataclasses import replace
from functools import partial
from itertools import combinations, count, pairwise

from ses_ros.fleet.clock import HEARTBEAT_S, Moment
from ses_ros.fleet.executor.status import StatusReporter
from ses_ros.fleet.settings import ExecutorSettings, RobotSettings, Rules
from ses_ros.fleet.state.records import Launch
from ses_ros.site.lane import Lane
from support.executor_harness import ExecutorHarness
from support.faults.holds import BrokenPromiseError, Holds
from support.faults.network import Network
from support.faults.operator import Operator
from support.faults.processes import (
    ExecutorProcess,
    MonitorProcess,
    ReplannerProcess,
    Vda5050Process,
)
from support.faults.robots import CmdVelRobot, Nav2Robot, ReleasedClient, Vda5050Robot
from support.faults.site import Site
from support.faults.timetable import CALM_S, STEP_S, Spells
from support.faults.zoned_site import ZonedSite, has_zones

GIVE_UP_S = CALM_S + 800
"""Five robots on a slow site with room for one take about 100 s for each goal."""
KINDS = (ReleasedClient, CmdVelRobot, Nav2Robot, Vda5050Robot)
NEWS = ("swap", "rejected", "off its route", "beyond", "silent", "jump", "cannot write")
NEWS += ("two monitors", "a simulation's")
LANE_END_M = 0.45
"""This close to the end of a lane, a robot may be taken to be on the next."""


class CollisionError(AssertionError):
    pass


class DeadlockError(AssertionError):
    pass


class World:
    """A fleet on fixed routes. A published figure rests on what each seed does."""

    MONITOR, REPLANNER, VDA5050 = MonitorProcess, ReplannerProcess, Vda5050Process

    def __init__(self, seed):
        rng = self._rng = random.Random(seed)
        self.seed, self.now_s, self.clock_s = seed, 0.0, 1000.0
        self.tally = Counter()
        """How often the things that the run is meant to exercise happened."""
        speeds = tuple(rng.choices((0.7, 1.0, 1.0, 1.4), k=rng.choice((2, 3, 3, 4, 5))))
        robots = RobotSettings(max_speed_mps=speeds, max_acceleration_mps2=2, max_turn_rate_radps=3)
        self.rules, self._launches, self.snapshot = Rules(robots), count(), None
        starts = self._lay_out(rng)
        self.network = Network(rng)
        self.holds, self.executor = self._new_executor(rng)
        kinds = rng.choice((KINDS, KINDS, [rng.choice(KINDS)]))
        self.robots = [
            rng.choice(kinds)(rng, self, r, start, may_lie=r > 0) for r, start in enumerate(starts)
        ]
        self._start_nodes(rng)
        self._operator = self._new_operator(rng)
        self._frozen = Spells(rng, 0.1, 3)
        self.clock_jumps = rng.random() < 0.2
        self._jump_s = rng.uniform(0, CALM_S) if self.clock_jumps else math.inf
        self.echoes = []
        """Messages that may turn up again, but not at a client that has started since."""
        self._simulated_plan_id = self._simulate_first() if rng.random() < 0.05 else None
        self.start_launch()
        self.tally.update([self.site.kind, *self.site.features])
        self.tally.update(type(robot).__name__ for robot in self.robots)

    def __str__(self):
        return f"seed {self.seed} at {self.now_s:.1f} s"

    @property
    def now(self):
        return Moment(self.clock_s, self.now_s)

    def rules_for(self, *, fresh=False, force=False):
        return replace(self.rules, executor=ExecutorSettings(fresh=fresh, force_site=force))

    def start_launch(self, *, fresh=False, force=False):
        self.launch = Launch(f"day {next(self._launches)}")
        self.rules = self.rules_for(fresh=fresh, force=force)
        if fresh:
            self.holds.delayed_until_s.clear()

    def put(self, robot, position):
        """The operator moves a robot by hand."""
        robot.put(position)

    def run(self):
        for step in range(round(GIVE_UP_S / STEP_S)):
            self.now_s = self.network.now_s = step * STEP_S
            if not self._frozen.on(self.now_s):
                self._move(step)
                self._check_separation()
                self._check_speeds()
            self._operator.step()
            beat = step % round(HEARTBEAT_S / STEP_S) == 0
            for process in self._processes:
                process.step(beat=beat)
            self.network.deliver()
            if beat and self._is_done():
                return self.tally
        raise DeadlockError(f"{self}: the fleet never finishes")

    def announce(self, news):
        for name in news.withdrawn:
            self.executor.latched.pop(name, None)
        for permission in news.permissions:
            if permission.plan_id == self._simulated_plan_id:
                raise BrokenPromiseError(f"{self}: a simulation's journal drives real robots")
            self.executor.latched[permission.robot] = permission
            robot = self.robots[int(permission.robot.removeprefix("robot"))]
            self._send(robot.hear, permission)
            if not robot.sensor:
                self._send(self.vda5050.hear, permission)
        if news.snapshot:
            self.snapshot = news.snapshot
            for process in self._processes[1:]:
                self._send(process.on_snapshot, news.snapshot)
        for notice in news.notices:
            self.tally.update(kind for kind in NEWS if kind in notice.text)

    def report(self, progress):
        self._send(self.executor.on_progress, progress)

    def _lay_out(self, rng):
        """Draws the site and the plan, and returns where each robot stands."""
        robots, count = self.rules.robots, len(self.rules.robots.max_speed_mps)
        self.site = ZonedSite(rng, robots, count) if has_zones(self.seed) else Site(rng, robots)
        self.offered = self.site.plan(plan_id=1)
        return [self.offered.plan.points(r)[0] for r in range(len(self.offered.plan.robots))]

    def _new_executor(self, rng):
        return Holds(self), ExecutorProcess(rng, self)

    def _new_operator(self, rng):
        return Operator(rng, self, carried=self.robots[0])

    def _start_nodes(self, rng):
        seen = [robot for robot in self.robots if robot.sensor]
        count = min(rng.randint(1, 2), len(seen))
        self._monitors = [self.MONITOR(rng, self, seen[m::count]) for m in range(count)]
        if seen and rng.random() < 0.25:
            some = rng.sample(seen, rng.randint(1, len(seen)))
            self._monitors.append(self.MONITOR(rng, self, some, by_hand=True))
        self._processes = [self.executor, *self._monitors, self.REPLANNER(rng, self)]
        if vehicles := [robot for robot in self.robots if not robot.sensor]:
            self.vda5050 = self.VDA5050(rng, self, vehicles)
            self._processes.append(self.vda5050)

    def _simulate_first(self):
        """Leaves the journal of a simulation, cut short, in the run folder."""
        simulation = ExecutorHarness(self.offered, self.rules, self.executor.disk, simulated=True)
        simulation.see_all().drive(0)
        return simulation.executor.state.given.plan_id

    def _send(self, deliver, message):
        """Now and then a message of an earlier plan turns up again."""
        self.network.send(deliver, message)
        if not self.echoes or self.echoes[-1][0] <= message.plan_id:
            self.echoes.append((message.plan_id, partial(deliver, message)))
        if self.echoes[0][0] < message.plan_id and self._rng.random() < 0.05:
            plan_id, echo = self._rng.choice(self.echoes)
            if plan_id < message.plan_id:
                self.network.send(echo)
                self.tally["earlier plan"] += 1

    def _move(self, step):
        now_s = self.now_s
        self.clock_s += STEP_S
        if now_s >= self._jump_s:
            self.clock_s += self._rng.choice((-900, -5, -0.5, 5, 900))
            self._jump_s = math.inf
        for robot in self.robots:
            sensor = robot.sensor
            if sensor and robot.is_on and (pose := sensor.read(robot, step, now_s, self.clock_s)):
                robot.sense(pose)
                for monitor in self._monitors:
                    if monitor.core and robot in monitor.robots:
                        self.network.send(
                            *(monitor.on_pose, robot.number, pose),
                            delay_s=sensor.lateness_s + monitor.lag_s,
                            jitters=sensor.clock == "ours",
                        )
        self.network.deliver()
        for robot in self.robots:
            robot.step(now_s)

    def _check_separation(self):
        least_m = 2 * self.rules.robots.robot_radius_m
        for one, other in combinations(self.robots, 2):
            if math.dist(one.pose[:2], other.pose[:2]) < least_m:
                raise CollisionError(f"{self}: {one.name} and {other.name} touch")

    def _check_speeds(self):
        core, limits_mps = self.executor.core, self.site.limits_mps
        for robot in self.robots if core and limits_mps else ():
            if not (robot.commanded_mps and robot.name in core.state.numbers):
                continue
            at = robot.pose[:2]
            for ends in pairwise(core.state.graph.reserved_points(core.state.numbers[robot.name])):
                if (
                    robot.commanded_mps > limits_mps.get(ends, math.inf) + 1e-9
                    and Lane.between(*ends).distance_m(*at) <= self.rules.robots.arrival_tolerance_m
                    and min(math.dist(at, end) for end in ends) > LANE_END_M
                ):
                    raise BrokenPromiseError(
                        f"{self}: {robot.name} is told to drive {robot.commanded_mps:.2f} m/s on "
                        f"{ends}, where the limit is {limits_mps[ends]}"
                    )

    def _is_done(self):
        core = self.executor.core
        if not (core and core.state.finished and self._operator.is_done) or core.health.unsound():
            return False
        reach_m = self.rules.robots.corridor_m
        goals = (core.state.plan.points(robot.number)[-1] for robot in self.robots)
        if any(
            math.dist(r.pose[:2], at) > reach_m for r, at in zip(self.robots, goals, strict=True)
        ):
            return False
        return StatusReporter(core).status().state == "finished"
