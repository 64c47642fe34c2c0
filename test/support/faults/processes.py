"""The nodes as processes that die and come back, around the real decision classes."""

import json
import math
from dataclasses import replace

import numpy as np

from ses_ros.drivers.vda5050.dispatcher import Dispatcher
from ses_ros.drivers.vda5050.settings import Vda5050Settings
from ses_ros.errors import InputError
from ses_ros.fleet.executor.executor import Executor
from ses_ros.fleet.executor.startup import start_executor
from ses_ros.fleet.fixed_routes import FixedRoutes, Proposal
from ses_ros.fleet.monitor.monitor import Monitor
from ses_ros.fleet.replanner.replanner import Replanner
from ses_ros.fleet.settings import MonitorSettings, ReplannerSettings
from support.faults.disk import Disk, KilledError
from support.faults.timetable import CALM_S, STEP_S, Spells

RESTART_S = 1.0
"""Longer than any message is under way."""
MONITOR_SETTINGS = MonitorSettings()


class ExecutorProcess:
    def __init__(self, rng, world):
        self.core, self.routes = None, None
        self.are_routes_wanted = False
        self.latched = {}
        """The last permission that each robot was sent by the executor that now runs."""
        self.disk = Disk(rng)
        self._world = world
        self._dead = Spells(rng, 0.45, 3, RESTART_S, may_open=True)
        self._full = Spells(rng, 0.25, 5)
        self._torn_s = rng.uniform(0, CALM_S) if rng.random() < 0.4 else math.inf
        self._back_s = self._full_until_s = 0.0

    def step(self, *, beat):
        world, now_s = self._world, self._world.now_s
        if self.disk.full and 0 < self._full_until_s <= now_s:
            self._full_until_s = 0.0
            self._die()
        self.disk.full = self._full.on(now_s) or now_s < self._full_until_s
        if now_s >= self._torn_s:
            self.disk.kills_next_writer, self._torn_s = True, math.inf
        if self._dead.on(now_s) or now_s < self._back_s or not world.launch:
            self.core, self.latched = None, {}
        elif self.core is None:
            world.tally["restarts"] += self.disk.data is not None
            offered = replace(world.offered, plan_id=round(1000 * (1 + now_s)))
            self.begin(
                lambda: start_executor(self.disk, offered, world.rules, world.now, world.launch)
            )
        elif beat:
            self.handle(Executor.heartbeat)

    def fill_disk_and_die_soon(self):
        """As when someone makes room on the disk, and restarts the executor for good measure."""
        self.disk.full, self._full_until_s = True, self._world.now_s + 1

    def on_progress(self, progress):
        self.handle(Executor.on_progress, progress)

    def on_splice(self, splice):
        self.handle(Executor.on_splice, splice)

    def handle(self, event, *arguments, **options):
        """Whether the executor lived to answer."""
        if self.core is None:
            return False
        self._take(event, *arguments, **options)
        return self._commit()

    def _take(self, event, *arguments, **options):
        self.core.advance(self._world.now)
        event(self.core, *arguments, **options)
        self._world.holds.check(self.core)

    def _commit(self):
        try:
            news = self.core.commit(with_routes=self.are_routes_wanted)
        except KilledError:
            self._die()
            return False
        if news.routes and not news.routes.are_live:
            self.routes = news.routes
        self._world.announce(news)
        return True

    def begin(self, make):
        try:
            self.core = make()
        except KilledError:
            self._die()
        except InputError:
            if not self.disk.full:
                raise
        self.handle(Executor.heartbeat)

    def _die(self):
        self.core, self.latched, self._back_s = None, {}, self._world.now_s + RESTART_S


class _Follower:
    """A node that learns the plan from the executor's latched topic."""

    def __init__(self, rng, world, *, outlives_launch=False):
        self.core, self._plan_id = None, 0
        self._rng, self._world, self._outlives_launch = rng, world, outlives_launch
        self._dead = Spells(rng, 0.35, 5, RESTART_S, may_open=True)
        self.down_until_s = 0.0

    def step(self, *, beat):
        world, executor = self._world, self._world.executor.core
        is_dead = self._dead.on(world.now_s) or world.now_s < self.down_until_s
        if is_dead or not (world.launch or self._outlives_launch):
            self.core = None
        elif executor and (self.core is None or self._plan_id < executor.state.given.plan_id):
            self._plan_id, self.core = executor.state.given.plan_id, self._start(executor)
            if world.snapshot:
                self.on_snapshot(world.snapshot)
        elif self.core:
            self._work(beat)

    def on_snapshot(self, snapshot):
        if self.core:
            self.core.on_snapshot(snapshot)


class MonitorProcess(_Follower):
    """Its own tolerance is not the executor's. One started by hand may get the poses later."""

    def __init__(self, rng, world, robots, *, by_hand=False):
        super().__init__(rng, world, outlives_launch=by_hand)
        self.robots = robots
        self.lag_s = rng.choice((0, 0.5, 1.0)) * by_hand
        self._own = replace(
            world.rules.robots,
            served_robots=tuple(robot.name for robot in robots),
            arrival_tolerance_m=rng.choice((0.1, 0.7)) if by_hand else 0.7,
        )

    def on_pose(self, robot, pose):
        if self.core and (progress := self.core.on_pose(robot, pose, self._world.clock_s)):
            self._world.report(progress)

    def _start(self, executor):
        theirs = executor.state.rules.robots
        robots = self._own.with_tolerances(theirs.arrival_tolerance_m, theirs.pose_error_m)
        return Monitor(executor.state.given, self._rng.getrandbits(63), robots, MONITOR_SETTINGS)

    def _work(self, beat):
        if beat:
            self._world.report(self.core.heartbeat(self._world.clock_s))


class Vda5050Process(_Follower):
    """The driver and the broker. MQTT loses messages, but keeps their order."""

    def __init__(self, rng, world, robots):
        super().__init__(rng, world)
        self._robots = {robot.name: robot for robot in robots}
        self._settings = Vda5050Settings(
            self._versions(robots), ("Acme",), vda5050_resend_s=1.0, vda5050_state_timeout_s=3.0
        )

    def hear(self, permission):
        if self.core:
            self.core.permit(permission)

    def publish_state(self, robot):
        state = json.dumps(robot.vehicle.state()).encode()
        self._world.network.send(self._receive, robot.name, state, delay_s=STEP_S, jitters=False)

    def _versions(self, served):
        return tuple(r.vehicle.version if r in served else "2.1.0" for r in self._world.robots)

    def _receive(self, name, state):
        if self.core and name in self.core.vehicles:
            topic = self.core.vehicles[name].address.topic("state")
            self.core.receive(topic, state, retained=False, now_s=self._world.now_s)

    def _start(self, executor):
        dispatcher = Dispatcher(MONITOR_SETTINGS, self._settings)
        served = replace(executor.state.rules.robots, served_robots=tuple(self._robots))
        dispatcher.follow(executor.state.given, served)
        dispatcher.set_connected(True)
        for permission in self._world.executor.latched.values():
            dispatcher.permit(permission)
        return dispatcher

    def _work(self, beat):
        output = self.core.step(self._world.now_s)
        for topic, payload in output.messages:
            *_, name, kind = topic.split("/")
            receive, message = self._robots[name].receive, json.loads(payload)
            self._world.network.send(receive, kind, message, delay_s=STEP_S, jitters=False)
        if output.progress:
            self._world.report(output.progress)


def _ahead_in_zones(plan, visits, robot):
    """The robot overtakes wherever that leaves the order at each location as it is."""
    queue = []
    for visit in visits:
        at = len(queue)
        while at and plan.robot_of[visit] == robot != plan.robot_of[queue[at - 1]]:
            if plan.locations[queue[at - 1]] == plan.locations[visit]:
                break
            at -= 1
        queue.insert(at, visit)
    return queue


class ReplannerProcess(_Follower):
    """It may be slow, so that its proposals go stale, and it may be plain wrong."""

    # No search here comes near this limit, so a run depends on its seed alone.
    SETTINGS = ReplannerSettings(time_limit_s=60.0, min_gain_s=0.0)

    def __init__(self, rng, world):
        super().__init__(rng, world)
        self._slowness_s = rng.choice((0, 0, 0.5, 3))
        self._wrong = Spells(rng, 0.4, 10)

    def _start(self, executor):
        return Replanner(
            executor.state.given,
            executor.state.rules.robots,
            executor.state.rules.release,
            self.SETTINGS,
        )

    def on_snapshot(self, snapshot):
        if self.core:
            self.core.on_snapshot(snapshot, self._world.clock_s)

    def _work(self, beat):
        world, executor = self._world, self._world.executor
        if beat and executor.routes:
            self.core.on_routes(executor.routes)
        proposal = None
        if beat and executor.core and self._wrong.on(world.now_s):
            proposal = self._blunder(executor.core)
        elif request := self.core.next_request(world.clock_s):
            try:
                proposal = self.core.search(request)
            except ValueError as error:
                # The search refuses an impossible state, and the process dies of that.
                world.tally["replanner crashes"] += 1
                world.crash = error
                self.core = None
                return
            self.core.answered(proposal)
            self._judge(request, proposal)
        if proposal:
            delay_s = self._slowness_s * self._rng.random()
            world.network.send(executor.on_splice, proposal, delay_s=delay_s)

    def _judge(self, request, splice):
        """Of what the real search has found."""

    def _blunder(self, executor):
        areas = executor.state.plan.areas
        visits = np.flatnonzero(areas == self._rng.choice(areas)).tolist()
        self._rng.shuffle(visits)
        if executor.state.site.traffic.has_zones:
            # A whole area in any order would hardly ever be free of cycles.
            robot_of, order = executor.state.plan.robot_of, executor.state.graph.routes.tpg.order
            first, only_in_zones = robot_of[visits[0]], visits[0] % 2
            visits = order[np.isin(order, visits)].tolist()
            if only_in_zones:
                visits = _ahead_in_zones(executor.state.plan, visits, first)
            else:
                visits.sort(key=lambda v: robot_of[v] != first)
        proposal = Proposal(
            executor.state.given.plan_id,
            executor.state.order_version,
            np.array(visits, np.int32),
            9.0,
            0.0,
        )
        return FixedRoutes(executor.state.given.plan).splice(proposal)
