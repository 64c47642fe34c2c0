"""Drives a real `Executor` by hand."""

from itertools import count

import numpy as np

from ses_ros.fleet.clock import Moment
from ses_ros.fleet.executor.plan_handover import next_executor
from ses_ros.fleet.executor.startup import start_executor
from ses_ros.fleet.executor.status import StatusReporter
from ses_ros.fleet.journal.checkpoint import Launch
from ses_ros.fleet.messages import LivePlan, Progress, Proposal, RobotProgress, Tracking
from ses_ros.fleet.settings import Rules
from support.faults.disk import Disk
from support.fleet_plans import live_plan

_LAUNCHES = count()


class ExecutorHarness:
    """Keeps what the executor has announced, as the robots and the log would."""

    def __init__(self, paths, rules=None, store=None, *, simulated=False):
        self.offered = paths if isinstance(paths, LivePlan) else live_plan(paths)
        self.rules = rules or Rules()
        self.store = store or Disk()
        self.launch = Launch(f"launch {next(_LAUNCHES)}", simulated)
        self.time_s = 0.0
        self.permissions, self.log = {}, []
        self.snapshot = self.order = None
        self._sequence = count()
        self.restart()

    @property
    def now(self):
        return Moment(self.time_s, self.time_s)

    def restart(self):
        """Within the launch. A new harness on the same store is a new launch."""
        self.executor = start_executor(self.store, self.offered, self.rules, self.now, self.launch)
        self.commit()
        return self

    def load(self, paths):
        self.executor = next_executor(self.executor, live_plan(paths), self.now)
        self.permissions.clear()
        self.commit()
        return self

    def commit(self):
        news = self.executor.commit()
        self.permissions.update({permission.robot: permission for permission in news.permissions})
        self.log += [notice.text for notice in news.notices]
        self.snapshot, self.order = news.snapshot or self.snapshot, news.order or self.order
        return news

    def released(self):
        """How far each robot has been told that it may go."""
        held = map(self.permissions.get, self.executor.plan.robots)
        return [permission.released_index if permission else 0 for permission in held]

    def progress(self, robot, reached=None, tracking=Tracking.ON_ROUTE, at=None, delayed=False):
        executor, graph = self.executor, self.executor.graph
        reached = graph.reached[robot] if reached is None else reached
        at = at or executor.plan.points(robot)[min(reached, graph.moves[robot])]
        name = executor.plan.robots[robot]
        report = RobotProgress(name, reached, graph.released[robot], tracking, delayed, *at)
        return Progress(executor.live.plan_id, 1, next(self._sequence), (report,))

    def send(self, progress):
        self.executor.on_progress(progress)
        return self.commit()

    def report(self, robot, *args, **kwargs):
        return self.send(self.progress(robot, *args, **kwargs))

    def see_all(self):
        for robot in range(len(self.executor.plan.robots)):
            self.report(robot)
        return self

    def drive(self, robot):
        """As far as the robot is let."""
        graph = self.executor.graph
        while graph.reached[robot] < graph.released[robot]:
            self.report(robot, graph.reached[robot] + 1)

    def wait(self, seconds):
        self.time_s += seconds
        self.executor.advance(self.now)
        self.executor.heartbeat()
        return self.commit()

    def propose(self, *visits, **changes):
        """Each visit is (robot, index)."""
        executor = self.executor
        fields = {"plan_id": executor.live.plan_id, "order_version": executor.order_version}
        numbers = np.array([executor.plan.offsets[r] + k for r, k in visits], np.int32)
        proposal = Proposal(**fields | changes, visits=numbers, gain_s=5.0, search_s=0.001)
        accepted = executor.on_proposal(proposal)
        self.commit()
        return accepted

    def status(self):
        return StatusReporter(self.executor).status()

    def said(self, words):
        return any(words in line for line in self.log)
