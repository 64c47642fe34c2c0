"""Robots of every kind. Each knows only its own permissions, and never looks out for others."""

import math
from dataclasses import replace

from ses_ros.drivers.dead_reckoning import Fault
from ses_ros.drivers.follower import STOP, Follower
from ses_ros.drivers.nav2.pilot import Pilot
from ses_ros.drivers.nav2.settings import Nav2Settings
from support.faults.sensor import Sensor
from support.faults.timetable import CALM_S, STEP_S, Spells
from support.nav2_controller import Controller
from support.vda5050_schemas import VERSIONS
from support.vda5050_vehicle import SimulatedVehicle

COMMAND_TIMEOUT_S = 0.2


class Robot:
    def __init__(self, rng, world, number, start, *, may_lie):
        self.number, self.name = number, f"robot{number}"
        self.pose = (*start, rng.uniform(-math.pi, math.pi))
        """Where it truly is."""
        self.permission = None
        self.is_on, self.is_braked = True, False
        self.commanded_mps = 0.0
        """The most that a driver of ours tells it to drive in this step."""
        self._rng, self._world, self._robots = rng, world, world.rules.robots
        self._top_mps = self._robots.speed_of(number)
        self._speed_mps = self._top_mps * rng.uniform(0.8, 1)
        self._stalls = Spells(rng, 0.4, 8)
        self.sensor = Sensor(rng, self._robots, self._top_mps, may_lie=may_lie)

    @property
    def would_drive_home(self):
        """Whether it would head for its route from anywhere, before a driver could stop it."""
        return False

    def hear(self, permission):
        if self.is_on and permission.supersedes(self.permission):
            self.permission = permission

    def sense(self, pose):
        """Takes its own pose."""

    def serve(self, *, is_present):
        """Its driver, if it has one of its own, reads the roster."""

    def put(self, position):
        self.pose = (*position, self.pose[2])

    def switch(self, *, on):
        """Its client forgets everything, and hears what is latched."""
        self.is_on, self.permission = on, None
        self._world.echoes.clear()
        self._world.network.drop(self.hear)
        if latched := self._world.executor.latched.get(self.name):
            self.hear(latched)

    def _may_drive(self, now_s):
        return self.is_on and not self.is_braked and not self._stalls.on(now_s)


class ReleasedClient(Robot):
    """As the sample client of e53ab3c, it glides to its next pose from wherever it stands."""

    would_drive_home = True

    def __init__(self, *arguments, **options):
        super().__init__(*arguments, **options)
        self._index = 0
        most_m = self._robots.arrival_tolerance_m - self.sensor.noise_m - 0.01
        angle, aside_m = self._rng.uniform(0, math.tau), self._rng.choice((0, most_m))
        self._aside = aside_m * math.cos(angle), aside_m * math.sin(angle)

    def hear(self, permission):
        held = self.permission
        super().hear(permission)
        if self.permission is not held:
            is_same_plan = held and held.plan_id == permission.plan_id
            self._index = max(self._index if is_same_plan else 0, permission.first_index)

    def step(self, now_s):
        held = self.permission
        if held and self._index <= held.released_index and self._may_drive(now_s):
            (x, y, yaw), (to_x, to_y) = self.pose, held.points[self._index - held.first_index]
            way = complex(to_x + self._aside[0] - x, to_y + self._aside[1] - y)
            share = min(1, self._speed_mps * STEP_S / (abs(way) or 1))
            self.pose = x + share * way.real, y + share * way.imag, yaw
            self._index += share == 1 or not way


class DrivenRobot(Robot):
    """Its driver is a process, which dies and comes back to the latched plan and permission."""

    def __init__(self, *arguments, **options):
        super().__init__(*arguments, **options)
        self.driver, self._plan_id, self._site, self._is_present = None, 0, None, True
        self._dead = Spells(self._rng, 0.2, 3, 0.5)

    def hear(self, permission):
        if self.driver and permission.plan_id == self._plan_id:
            super().hear(permission)
            if (core := self._world.executor.core) and core.state.given.plan_id == self._plan_id:
                self._site = core.state.given.plan.site
            self.driver.permit(permission.on_site(self._site))

    def serve(self, *, is_present):
        if self.driver and not is_present:
            self._halt()
        self._is_present = is_present

    def switch(self, *, on):
        self.driver = None
        super().switch(on=on)

    def _keep_driver(self, now_s):
        executor = self._world.executor
        if not (self.is_on and self._is_present) or self._dead.on(now_s):
            self.driver = self.permission = None
        elif executor.core and (
            not self.driver or self._plan_id < executor.core.state.given.plan_id
        ):
            self._plan_id, self.permission = executor.core.state.given.plan_id, None
            self.driver, self._site = self._new_driver(), executor.core.state.given.plan.site
            self.sensor.thaw()
            if latched := executor.latched.get(self.name):
                self.hear(latched)


class CmdVelRobot(DrivenRobot):
    """A differential drive with limits, under the real follower."""

    def __init__(self, *arguments, **options):
        super().__init__(*arguments, **options)
        self._command, self._commanded_s, self._now_mps = STOP, 0.0, 0.0
        self._pose_delay_s = 0.0

    def sense(self, pose):
        sensor = self.sensor
        self._world.network.send(self._observe, pose, delay_s=sensor.lateness_s, jitters=False)

    def put(self, position):
        super().put(position)
        self._now_mps = 0.0

    def step(self, now_s):
        self._keep_driver(now_s)
        if self.driver:
            self._command, self._commanded_s = self.driver.step(self._world.clock_s), now_s
            if self.driver.fault and self.sensor.clock != "ours":
                self._mend_stamps(now_s)
        speed_mps, turn_radps = self._command
        if now_s - self._commanded_s > COMMAND_TIMEOUT_S:
            speed_mps = turn_radps = 0.0
        elif not self._may_drive(now_s):
            speed_mps, turn_radps = 0.0, turn_radps * bool(self._now_mps)
        self.commanded_mps = speed_mps
        if speed_mps or turn_radps or self._now_mps:
            self._move(min(speed_mps, self._speed_mps), turn_radps)

    def _move(self, speed_mps, turn_radps):
        change_mps = self._robots.max_acceleration_mps2 * STEP_S
        speed_mps = min(max(speed_mps, self._now_mps - change_mps), self._now_mps + change_mps)
        (x, y, yaw), way_m = self.pose, (speed_mps + self._now_mps) / 2 * STEP_S
        heading = yaw + turn_radps * STEP_S / 2
        x, y = x + way_m * math.cos(heading), y + way_m * math.sin(heading)
        self.pose, self._now_mps = (x, y, yaw + turn_radps * STEP_S), speed_mps

    def _halt(self):
        self._command = STOP

    def _mend_stamps(self, now_s):
        """After a while the operator does what the driver's log says."""
        if (
            now_s > CALM_S / 4
            and not self._pose_delay_s
            and self.driver.fault is not Fault.UNSTEADY
        ):
            greatest_s = max(self.sensor.lateness_s, self._rng.choice((1e-3, 0.4, 0.8)))
            self._pose_delay_s, self.driver = greatest_s, None

    def _observe(self, pose):
        if self.driver:
            clock_s = self._world.clock_s
            if self._pose_delay_s:
                pose = pose._replace(stamp_s=clock_s - self._pose_delay_s)
            self.driver.observe(pose, clock_s)

    def _new_driver(self):
        coast_s = COMMAND_TIMEOUT_S + STEP_S
        robots = replace(self._robots, pose_delay_s=self._pose_delay_s)
        return Follower(robots, self._top_mps, STEP_S, 0.0, coast_s)


class Nav2Robot(DrivenRobot):
    """A model of Nav2's controller, under the real pilot. A goal outlives its driver."""

    SETTINGS = Nav2Settings()

    def __init__(self, *arguments, **options):
        super().__init__(*arguments, **options)
        self._controller = Controller(self.pose[:2])
        self._goal = self._sender = None

    @property
    def would_drive_home(self):
        return self._goal is not None

    def sense(self, pose):
        sensor = self.sensor
        self._world.network.send(self._observe, pose, delay_s=sensor.lateness_s, jitters=False)

    def switch(self, *, on):
        super().switch(on=on)
        self._goal = None

    def step(self, now_s):
        self._keep_driver(now_s)
        pilot, controller = self.driver, self._controller
        if pilot:
            pilot.decide(now_s, server_ready=True)
            if pilot.goal is not self._goal and (pilot.goal or pilot is self._sender):
                self._goal, self._sender = pilot.goal, pilot
                controller.path = list(pilot.goal.points) if pilot.goal else []
        self.commanded_mps = min(self._goal.limit_mps, self._top_mps) if self._goal else 0.0
        if not self._goal:
            return
        outcome = "aborted" if now_s < CALM_S and self._rng.random() < 0.005 else None
        if not outcome and self._may_drive(now_s):
            controller.position = self.pose[:2]
            outcome = controller.step(min(self._speed_mps, self.commanded_mps) * STEP_S)
            self.put(controller.position)
        self._sender.heard(self._goal, now_s)
        if outcome:
            self._sender.failed(self._goal, outcome, now_s)
            self._goal = None

    def _halt(self):
        if self._sender is self.driver:
            self._goal = None

    def _observe(self, pose):
        if self.driver:
            self.driver.observe(pose, self._world.now_s, self._world.clock_s)

    def _new_driver(self):
        return Pilot(self._plan_id, self._robots, self.SETTINGS)


class Vda5050Robot(Robot):
    """A vehicle that takes orders from the real dispatcher, and has no monitor."""

    def __init__(self, *arguments, **options):
        super().__init__(*arguments, **options)
        self.sensor = None
        self.vehicle = SimulatedVehicle(self._rng.choice(VERSIONS), self.name, self.pose[:2])
        self._state_due_s = 0.0
        self._limits_mps = {}
        """That of the edge into each node, by the node's id and its sequence id."""

    @property
    def would_drive_home(self):
        return self.vehicle.target is not None

    def put(self, position):
        super().put(position)
        self.vehicle.position, self.vehicle.has_news = position, True

    def switch(self, *, on):
        super().switch(on=on)
        self.vehicle.restart()

    def receive(self, name, message):
        if self.is_on:
            self.vehicle.receive(name, message)
            for edge, node in zip(
                message.get("edges", ()), message.get("nodes", ())[1:], strict=True
            ):
                limit_mps = edge.get("maxSpeed", edge.get("maximumSpeed", math.inf))
                self._limits_mps[node["nodeId"], node["sequenceId"]] = limit_mps

    def step(self, now_s):
        self.commanded_mps = 0.0
        if not self.is_on:
            return
        vehicle = self.vehicle
        if now_s < CALM_S and self._rng.random() < 0.003:
            self._rng.choice((vehicle.restart, vehicle.cancel))()
        vehicle.is_stalled = not self._may_drive(now_s)
        if node := vehicle.ahead[0] if vehicle.ahead else vehicle.target:
            limit_mps = self._limits_mps.get((node["nodeId"], node["sequenceId"]), math.inf)
            self.commanded_mps = min(limit_mps, self._top_mps)
        vehicle.step(min(self._speed_mps, self.commanded_mps) * STEP_S)
        self.pose = (*vehicle.position, 0.0)
        if vehicle.has_news or now_s >= self._state_due_s:
            self._state_due_s = now_s + 1
            self._world.vda5050.publish_state(self)
