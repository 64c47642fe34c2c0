"""A run on live routes in which boxes stop robots, and the operator sends those back."""

import math
import random
import re
from contextlib import suppress
from functools import partial
from itertools import pairwise

from ses_ros.drivers.nav2.pilot import Pilot
from ses_ros.errors import InputError
from ses_ros.fleet.executor.executor import Executor
from ses_ros.fleet.executor.status import StatusReporter
from ses_ros.fleet.messages import DRIVER_REPORT_S, DriverReports
from support.faults.holds import BrokenPromiseError
from support.faults.live.world import STUCK_S, LiveWorld
from support.faults.robots import DrivenRobot, Nav2Robot
from support.faults.timetable import CALM_S, STEP_S

LIFTS_AFTER_S = (-1, -0.5, -0.2, 0, 0.5, 3)
"""From the command to the lifting of the box."""
_IS_BACK = re.compile(r"(\w+) is back at ")


class SentBackWorld(LiveWorld):
    """Drivers report over the lossy network. The boxes have random numbers of their own."""

    def __init__(self, seed):
        super().__init__(seed)
        self._boxes = random.Random(f"boxes {seed}")
        self._deaf_until_s = {}
        self.driven = [robot for robot in self.robots if isinstance(robot, DrivenRobot)]
        for robot in self.driven:
            if isinstance(robot, Nav2Robot):
                robot._new_driver = partial(_Pilot.of, robot)
            self._operator.begin(self._drop_boxes(robot))

    def __str__(self):
        return f"{super().__str__()}, with boxes"

    def announce(self, news):
        for notice in news.notices:
            if back := _IS_BACK.match(notice.text):
                self.tally["came back"] += 1
                self._check_has_given_up(self.robot_named(back[1]))
        super().announce(news)

    def _check_has_given_up(self, robot):
        """Nothing is withdrawn from a robot that may yet drive it."""
        state = self.executor.core.state
        held = state.graph.reserved_points(state.numbers[robot.name])
        orders = robot.permission, getattr(robot, "_goal", None)
        for order in filter(None, orders if held else ()):
            if math.dist(order.points[-1], held[0]) > self.rules.robots.corridor_m:
                raise BrokenPromiseError(f"{self}: {robot.name} may yet drive {order}")

    def _check_speeds(self):
        """A restarted driver knows no speed limit for a way back against a one-way lane."""
        if not (self.executor.core and self.executor.core.state.ways_back):
            super()._check_speeds()

    def _send(self, deliver, message):
        """A robot may hear of its way back late, and drive on until then."""
        name = getattr(message, "robot", None)
        is_deaf = self.now_s < self._deaf_until_s.get(name, 0)
        if not (is_deaf and self._is_among(self.robot_named(name), "ways_back")):
            super()._send(deliver, message)

    def _move(self, step):
        super()._move(step)
        for robot in self.driven:
            if robot.driver and (step + robot.number) % round(DRIVER_REPORT_S / STEP_S) == 0:
                reports = DriverReports(robot._plan_id, True, (robot.driver.report(robot.name),))
                self.network.send(self.executor.handle, Executor.on_driver, reports)

    def _drop_boxes(self, robot):
        rng, wait, until = self._boxes, self._operator._wait, self._operator._until
        while self.now_s < CALM_S:
            yield from wait(rng.uniform(0, 3))
            yield from until(lambda: len(self._held(robot)) > 1, at_most_s=CALM_S - self.now_s)
            yield from wait(rng.uniform(0, 1))
            robot.is_braked = True
            yield from until(lambda: self._is_among(robot, "delays"), at_most_s=6)
            lanes, lifts_s = set(), rng.choice(LIFTS_AFTER_S)
            robot.is_braked = lifts_s > 0
            yield from wait(-lifts_s)
            self._deaf_until_s[robot.name] = self.now_s + rng.choice((0, rng.uniform(0, 4)))
            for _ in range(rng.choice((1, 2, 10))):
                lanes |= self._send_back(robot)
                yield
            yield from wait(lifts_s)
            robot.is_braked = False
            if rng.random() < 0.7:
                yield from self._see_it_back(robot)
                yield from wait(rng.uniform(0, 4))
            for names in sorted(lanes):
                yield from self._operator.desk.open_by_name(names)
            yield from self._see_it_back(robot)

    def _send_back(self, robot):
        """Returns the lanes that this may have closed."""
        lanes, is_repeat = set(pairwise(self._held(robot)[:3])), self._is_among(robot, "ways_back")
        if self.executor.core:
            with suppress(InputError):
                self.executor.handle(Executor.send_back, robot.name)
                self.tally["sent back"] += not is_repeat
                return set() if is_repeat else lanes
        return set()

    def _see_it_back(self, robot):
        end_s = max(self.now_s, CALM_S) + STUCK_S
        while not self.executor.saved_core or self._is_among(robot, "ways_back"):
            if self.now_s > end_s and (core := self.executor.core):
                raise self.stuck(f"{robot.name} never comes back: {StatusReporter(core).status()}")
            yield

    def _held(self, robot):
        state = self.executor.core and self.executor.core.state
        is_known = state and robot.name in state.numbers
        return state.graph.reserved_names(state.numbers[robot.name]) if is_known else ()

    def _is_among(self, robot, robots):
        state = self.executor.core and self.executor.core.state
        return state and state.numbers.get(robot.name) in getattr(state, robots)


class _Pilot(Pilot):
    """The other runs tell a pilot only that its goal has ended, and not that it has succeeded."""

    @classmethod
    def of(cls, robot):
        return cls(robot._plan_id, robot._robots, robot.SETTINGS)

    def failed(self, goal, cause, now_s):
        if cause == "succeeded":
            self.succeeded(goal, now_s)
        else:
            super().failed(goal, cause, now_s)
