"""Drives a real `Executor` by hand."""

from itertools import count

import numpy as np

from ses_ros.fleet.clock import Moment
from ses_ros.fleet.executor.startup import next_executor, start_executor
from ses_ros.fleet.executor.status import StatusReporter
from ses_ros.fleet.fixed_routes import FixedRoutes, Proposal
from ses_ros.fleet.messages import FleetPlan, Progress, RobotProgress, Tracking
from ses_ros.fleet.settings import Rules
from ses_ros.fleet.state.records import Launch
from support.faults.disk import Disk
from support.fleet_plans import fleet_plan

_LAUNCHES = count()


class ExecutorHarness:
    """Keeps what the executor has announced, as the robots and the log would."""

    def __init__(self, paths, rules=None, store=None, *, simulated=False):
        self.offered = paths if isinstance(paths, FleetPlan) else fleet_plan(paths)
        self.rules = rules or Rules()
        self.store = store or Disk()
        self.launch = Launch(f"launch {next(_LAUNCHES)}", simulated)
        self.time_s = 0.0
        self.permissions, self.log = {}, []
        self.snapshot = self.routes = None
        self._sequence = count()
        self.restart()

    @property
    def now(self):
        return Moment(self.time_s, self.time_s)

    @property
    def order(self):
        """As `/ses/order` has it."""
        return FixedRoutes(self.executor.state.given.plan).order(self.routes)

    def restart(self):
        """Within the launch. A new harness on the same store is a new launch."""
        self.executor = start_executor(self.store, self.offered, self.rules, self.now, self.launch)
        self.commit()
        return self

    def load(self, paths):
        self.executor = next_executor(self.executor, fleet_plan(paths), self.now)
        self.permissions.clear()
        self.commit()
        return self

    def commit(self, *, with_routes=True):
        news = self.executor.commit(with_routes=with_routes)
        self.permissions.update({permission.robot: permission for permission in news.permissions})
        self.log += [notice.text for notice in news.notices]
        self.snapshot, self.routes = news.snapshot or self.snapshot, news.routes or self.routes
        return news

    def released(self):
        """How far each robot has been told that it may go."""
        held = map(self.permissions.get, self.executor.state.plan.robots)
        return [permission.released_index if permission else 0 for permission in held]

    def progress(self, robot, reached=None, tracking=Tracking.ON_ROUTE, at=None, delayed=False):
        executor, graph = self.executor, self.executor.state.graph
        reached = graph.reached[robot] if reached is None else reached
        at = at or executor.state.plan.points(robot)[min(reached, graph.moves[robot])]
        name = executor.state.plan.robots[robot]
        report = RobotProgress(name, reached, graph.released[robot], tracking, delayed, *at)
        return Progress(executor.state.given.plan_id, 1, next(self._sequence), (report,))

    def send(self, progress):
        self.executor.on_progress(progress)
        return self.commit()

    def report(self, robot, *args, **kwargs):
        return self.send(self.progress(robot, *args, **kwargs))

    def see_all(self):
        for robot in range(len(self.executor.state.plan.robots)):
            self.report(robot)
        return self

    def drive(self, robot):
        """As far as the robot is let."""
        graph = self.executor.state.graph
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
        fields = {
            "plan_id": executor.state.given.plan_id,
            "order_version": executor.state.order_version,
        }
        numbers = np.array([executor.state.plan.offsets[r] + k for r, k in visits], np.int32)
        proposal = Proposal(**fields | changes, visits=numbers, gain_s=5.0, search_s=0.001)
        accepted = executor.on_splice(FixedRoutes(executor.state.given.plan).splice(proposal))
        self.commit()
        return accepted

    def status(self):
        return StatusReporter(self.executor).status()

    def said(self, words):
        return any(words in line for line in self.log)
