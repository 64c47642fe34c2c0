"""The real decision classes, followers and simulated bodies in one process, with no network."""

from collections import deque
from itertools import count

import numpy as np

from ses_ros.drivers.follower import Follower
from ses_ros.fleet.clock import HEARTBEAT_S, Moment
from ses_ros.fleet.executor.startup import next_executor, start_executor
from ses_ros.fleet.executor.status import StatusReporter
from ses_ros.fleet.messages import DriverReports, FleetPlan, Pose
from ses_ros.fleet.monitor.monitor import Monitor
from ses_ros.fleet.plan_loading import start_poses
from ses_ros.fleet.replanner.replanner import Replanner
from ses_ros.fleet.settings import MonitorSettings, ReplannerSettings, Rules
from ses_ros.plan.clearance import check_clearance
from ses_ros.plan.lane_uses import own_lanes
from ses_ros.sim.kinematic_world import World
from ses_ros.sim.settings import SimulatorSettings
from support.faults.disk import Disk

STEP_S = 0.05
KEEP_ORDER = ReplannerSettings("none")


class Lockstep:
    """Poses pass through `sense` to the monitors, and through `driver_sense` to the followers."""

    def __init__(self, plan, simulation=None, rules=None, search=KEEP_ORDER, store=None):
        self.rules, self._search, self.store = rules or Rules(), search, store or Disk()
        simulation = simulation or SimulatorSettings()
        check_clearance(plan, self.rules.robots.room)
        live = FleetPlan(1, plan, start_poses(plan, (0.0,)), own_lanes(plan))
        self.log = []
        self.deaf_until_s = 0.0
        """Until then, every permission is lost."""
        self.world = World(plan, live.origins, self.rules.robots, simulation)
        self.poses = self.world.bodies.poses
        self.sense = self.driver_sense = lambda robot, pose: pose
        self._steps, self._sources = count(1), count(1)
        self._steps_a_pose = round(1 / simulation.pose_rate_hz / STEP_S)
        self._adopt(start_executor(self.store, live, self.rules, self._now))

    @property
    def _now(self):
        return Moment(self.world.now_s, self.world.now_s)

    def load(self, live):
        self._adopt(next_executor(self.executor, live, self._now))

    def start_monitors(self, *lags_s):
        """In place of those that run. Each gets the poses so much later."""
        live, robots = self.executor.state.given, self.rules.robots
        self._monitors = [
            (Monitor(live, next(self._sources), robots, MonitorSettings()), lag_s, deque())
            for lag_s in lags_s
        ]

    def run(self, seconds=5000, until=None):
        """By default until all have arrived."""
        until = until or (lambda: self.executor.state.finished)
        for _ in range(round(seconds / STEP_S)):
            if until():
                break
            self._step(next(self._steps))
        return self

    def status(self):
        return StatusReporter(self.executor).status()

    def summary(self):
        return self.world.summary(self.executor.state.order_version)

    def _adopt(self, executor):
        self.executor, rules = executor, self.rules
        self._replanner = Replanner(executor.state.given, rules.robots, rules.release, self._search)
        self.followers = [
            Follower(rules.robots, rules.robots.speed_of(r), STEP_S)
            for r in executor.state.numbers.values()
        ]
        self.start_monitors(0)

    def _step(self, step):
        world, executor = self.world, self.executor
        world.step(np.array([follower.step(world.now_s) for follower in self.followers]), STEP_S)
        executor.advance(self._now)
        if step % self._steps_a_pose == 0:
            self._measure()
        is_beat = step % round(HEARTBEAT_S / STEP_S) == 0
        for monitor, _, queue in self._monitors:
            while queue and queue[0][0] <= world.now_s + 1e-9:
                if progress := monitor.on_pose(*queue.popleft()[1:], world.now_s):
                    executor.on_progress(progress)
            if is_beat:
                executor.on_progress(monitor.heartbeat(world.now_s))
        if is_beat:
            reports = map(Follower.report, self.followers, executor.state.roster.robots)
            executor.on_driver(DriverReports(executor.state.given.plan_id, True, tuple(reports)))
            executor.heartbeat()
        self._announce()
        if request := self._replanner.next_request(world.now_s):
            proposal = self._replanner.search(request)
            self._replanner.answered(proposal)
            if proposal:
                executor.on_splice(proposal)

    def _measure(self):
        now_s = self.world.now_s
        for robot, row in enumerate(self.world.measure().tolist()):
            if pose := self.driver_sense(robot, Pose(now_s, *row)):
                self.followers[robot].observe(pose, now_s)
            if pose := self.sense(robot, Pose(now_s, *row)):
                for _, lag_s, queue in self._monitors:
                    queue.append((now_s + lag_s, robot, pose))

    def _announce(self):
        news = self.executor.commit(with_routes=self._replanner.needs_routes)
        self.log += [notice.text for notice in news.notices]
        for permission in news.permissions if self.world.now_s >= self.deaf_until_s else ():
            robot = self.executor.state.plan.robots.index(permission.robot)
            self.world.note_permission(robot, permission)
            self.followers[robot].permit(permission)
        if news.lanes:
            for monitor, *_ in self._monitors:
                monitor.on_lanes(news.lanes)
        self._replanner.hear(news, self.world.now_s)
        if news.snapshot:
            for monitor, *_ in self._monitors:
                monitor.on_snapshot(news.snapshot)
