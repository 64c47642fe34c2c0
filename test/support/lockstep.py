"""The real decision classes, followers and simulated bodies in one process, with no network."""

import numpy as np

from ses_ros.drivers.follower import Follower
from ses_ros.fleet.clock import HEARTBEAT_S, Moment
from ses_ros.fleet.executor.plan_handover import start_executor
from ses_ros.fleet.messages import LivePlan, Pose
from ses_ros.fleet.monitor.monitor import Monitor
from ses_ros.fleet.plan_loading import start_poses
from ses_ros.fleet.replanner.replanner import Replanner
from ses_ros.fleet.settings import MonitorSettings, ReplannerSettings, Rules
from ses_ros.sim.kinematic_world import World
from support.faults.disk import Disk

STEP_S = 0.05


class Lockstep:
    def __init__(self, plan, simulation, rules=None, search=None):
        rules = rules or Rules()
        live = LivePlan(1, plan, start_poses(plan, (0.0,)))
        self.log = []
        self.world = World(plan, live.origins, rules.robots, simulation)
        self.executor = start_executor(Disk(), live, rules, Moment(0, 0))
        self._monitor = Monitor(live, 1, rules.robots, MonitorSettings())
        self._replanner = Replanner(
            live, rules.robots, rules.release, search or ReplannerSettings()
        )
        speeds = self.executor.motion.speeds_mps
        self._followers = [Follower(rules.robots, speed, STEP_S) for speed in speeds]
        self._steps_a_pose = round(1 / simulation.pose_rate_hz / STEP_S)

    def run(self):
        """The summary."""
        world, executor = self.world, self.executor
        for step in range(100_000):
            executor.advance(Moment(world.now_s, world.now_s))
            if step % self._steps_a_pose == 0:
                self._measure()
            if step % round(HEARTBEAT_S / STEP_S) == 0:
                executor.on_progress(self._monitor.heartbeat(world.now_s))
                executor.heartbeat()
            self._announce()
            if request := self._replanner.next_request(world.now_s):
                proposal = self._replanner.search(request)
                self._replanner.answered(proposal)
                if proposal:
                    executor.on_proposal(proposal)
            world.step(
                np.array([follower.step(world.now_s) for follower in self._followers]), STEP_S
            )
            if executor.finished:
                break
        return world.summary(executor.order_version)

    def _measure(self):
        now_s = self.world.now_s
        for robot, row in enumerate(self.world.measure().tolist()):
            self._followers[robot].observe(Pose(now_s, *row), now_s)
            if progress := self._monitor.on_pose(robot, Pose(now_s, *row), now_s):
                self.executor.on_progress(progress)

    def _announce(self):
        news = self.executor.commit()
        self.log += [notice.text for notice in news.notices]
        for permission in news.permissions:
            robot = self.executor.plan.robots.index(permission.robot)
            self.world.note_permission(robot, permission)
            self._followers[robot].permit(permission)
        if news.order:
            self._replanner.on_order(news.order)
        if news.snapshot:
            self._monitor.on_snapshot(news.snapshot)
            self._replanner.on_snapshot(news.snapshot)
