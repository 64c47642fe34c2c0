"""The three nodes as processes that die and come back, around the real decision classes."""

import contextlib
from dataclasses import replace

import numpy as np

from ses_ros.errors import InputError
from ses_ros.fleet.executor.plan_handover import next_executor
from ses_ros.fleet.executor.startup import start_executor
from ses_ros.fleet.messages import Proposal
from ses_ros.fleet.monitor.monitor import Monitor
from ses_ros.fleet.replanner.replanner import Replanner
from ses_ros.fleet.settings import MonitorSettings, ReplannerSettings
from support.faults.disk import Disk, KilledError
from support.faults.timetable import CALM_S, Spells

RESTART_S = 1.0
"""Longer than any message is under way."""


class ExecutorProcess:
    def __init__(self, rng, world, first_plan):
        self.core, self.order = None, None
        self.disk = Disk(rng)
        self.restarts = 0
        self._rng, self._world, self._first_plan = rng, world, first_plan
        self._dead = Spells(rng, 0.5, 4, RESTART_S, may_open=True)
        self._full, self._paused = Spells(rng, 0.25, 6), Spells(rng, 0.15, 5)
        self._torn_s = rng.uniform(0, CALM_S) if rng.random() < 0.5 else np.inf
        self._back_s = 0.0

    def step(self, *, beat):
        world, now_s = self._world, self._world.now_s
        self.disk.full = self._full.on(now_s)
        if now_s >= self._torn_s:
            self.disk.kills_next_writer, self._torn_s = True, np.inf
        if self._dead.on(now_s) or now_s < self._back_s:
            self.core = None
        elif self.core is None:
            self.restarts += self.disk.data is not None
            self._begin(lambda: start_executor(self.disk, self._first_plan, world.rules, world.now))
        elif beat:
            self.handle(lambda core: core.heartbeat())
            self.handle(lambda core: core.set_paused(paused=self._paused.on(now_s)))
            if now_s < CALM_S and self._rng.random() < 0.01:
                self.handle(self._report_a_delay)

    def load(self, live):
        if not (self.core.health.strays or self.core.journal_fault):
            self._begin(lambda: next_executor(self.core, live, self._world.now))

    def on_progress(self, progress):
        self.handle(lambda core: core.on_progress(progress))

    def on_proposal(self, proposal):
        self.handle(lambda core: core.on_proposal(proposal))

    def handle(self, event):
        if self.core is None:
            return
        self.core.advance(self._world.now)
        event(self.core)
        with self._mortal():
            news = self.core.commit()
            self.order = news.order or self.order
            self._world.announce(news)

    def _begin(self, make):
        with self._mortal():
            try:
                self.core = make()
            except InputError:
                if not self.disk.full:
                    raise
        self.handle(lambda core: core.heartbeat())

    def _report_a_delay(self, core):
        with contextlib.suppress(InputError):
            core.report_delay(self._rng.choice(core.plan.robots), self._rng.uniform(0, 10))

    @contextlib.contextmanager
    def _mortal(self):
        try:
            yield
        except KilledError:
            self.core, self._back_s = None, self._world.now_s + RESTART_S


class _Follower:
    """A node that learns the plan from the executor's latched topic."""

    def __init__(self, rng, world):
        self.core = None
        self._rng, self._world = rng, world
        self._dead = Spells(rng, 0.35, 6, RESTART_S, may_open=True)

    def step(self, *, beat):
        executor = self._world.executor.core
        if self._dead.on(self._world.now_s):
            self.core = None
        elif executor and (self.core is None or self.core.live.plan_id < executor.live.plan_id):
            self.core = self._start(executor.live)
        elif self.core:
            self._work(beat)

    def on_snapshot(self, snapshot):
        if self.core:
            self.core.on_snapshot(snapshot)


class MonitorProcess(_Follower):
    def __init__(self, rng, world, names):
        super().__init__(rng, world)
        self._robots = replace(world.rules.robots, served_robots=names)

    def on_pose(self, robot, pose):
        if self.core and (progress := self.core.on_pose(robot, pose, self._world.clock_s)):
            self._world.report(progress)

    def _start(self, live):
        return Monitor(live, self._rng.getrandbits(63), self._robots, MonitorSettings())

    def _work(self, beat):
        if beat:
            self._world.report(self.core.heartbeat(self._world.clock_s))


class ReplannerProcess(_Follower):
    """It may be slow, so that its proposals go stale, and it may be plain wrong."""

    # No search here comes near this limit, so a run depends on its seed alone.
    SETTINGS = ReplannerSettings(time_limit_s=60.0, min_gain_s=0.0)

    def __init__(self, rng, world):
        super().__init__(rng, world)
        self._slowness_s = rng.choice((0, 0, 0.5, 3))
        self._wrong = Spells(rng, 0.4, 15)

    def _start(self, live):
        return Replanner(live, self._world.rules.robots, self._world.rules.release, self.SETTINGS)

    def _work(self, beat):
        world, executor = self._world, self._world.executor
        if beat and executor.order:
            self.core.on_order(executor.order)
        proposal = None
        if beat and executor.core and self._wrong.on(world.now_s):
            proposal = self._shuffle(executor.core)
        elif request := self.core.next_request(world.clock_s):
            try:
                proposal = self.core.search(request)
            except ValueError:
                # The search refuses an impossible state, and the process dies of that.
                world.tally["replanner crashes"] += 1
                self.core = None
                return
            self.core.answered(proposal)
        if proposal:
            delay_s = self._slowness_s * self._rng.random()
            world.network.send(executor.on_proposal, proposal, delay_s=delay_s)

    def _shuffle(self, executor):
        locations = executor.plan.locations
        visits = np.flatnonzero(locations == self._rng.choice(locations)).tolist()
        self._rng.shuffle(visits)
        return Proposal(
            executor.live.plan_id, executor.order_version, np.array(visits, np.int32), 9.0, 0.0
        )
