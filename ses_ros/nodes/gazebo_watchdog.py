"""Stops Gazebo's robots when the gate dies, and pauses the world while the bridge is down.

Their wheels keep the last command for ever, so they would drive off their routes.
"""

from __future__ import annotations

import math
import sys
import time
from functools import partial
from typing import Any

from geometry_msgs.msg import Twist
from rosgraph_msgs.msg import Clock

from ses_ros.drivers.follower import STOP
from ses_ros.drivers.gazebo.control import find_command, set_paused
from ses_ros.drivers.gazebo.names import wheels_topic
from ses_ros.drivers.settings import CmdVelSettings
from ses_ros.fleet.messages import FleetPlan
from ses_ros.fleet.settings import RobotSettings
from ses_ros.nodes.common.plan_feed import PlanFeed
from ses_ros.nodes.common.runtime import SENSOR, FleetNode, run_node

SETTINGS = (RobotSettings, CmdVelSettings)

_PERIOD_S = 0.02
_CLOCK_GAP_S = 0.15
"""Gazebo sends its clock with every step, also while it is paused."""
_SETTLE_S = 1.0
"""A new bridge loses its first messages, so the stops are repeated for this long."""
_RETRY_S, _REPEAT_S = 2.0, 60.0


class GazeboWatchdog(FleetNode):
    """Hears what the gate sends to the wheels, and sends nothing but stops itself."""

    def __init__(self) -> None:
        super().__init__("gazebo_watchdog")
        self._timeout_s = self.settings(CmdVelSettings).command_timeout_s
        self._wheels: dict[str, Any] = {}
        self._driving: dict[str, float] = {}
        """The robots whose last command was not a stop, with the time of that command."""
        self._clock_s, self._heard_s = 0.0, math.inf
        self._is_paused, self._resume_at_s, self._retry_at_s = False, math.inf, 0.0
        self._command = find_command()
        if not self._command:
            self.get_logger().warning(
                "neither gz nor ign is on the PATH, so robots will drive on if the bridge dies"
            )
        PlanFeed(self, self.settings(RobotSettings), self._on_plan)
        self.listen(Clock, "/clock", self._on_clock, SENSOR)
        self.every(_PERIOD_S, self._watch)

    def _on_plan(self, given: FleetPlan, _robots: RobotSettings) -> None:
        for robot in set(given.plan.robots) - self._wheels.keys():
            self._wheels[robot] = self.create_publisher(Twist, wheels_topic(robot), 1)
            self.listen(Twist, wheels_topic(robot), partial(self._on_command, robot), SENSOR)
        self.get_logger().info(f"watching the wheels of {len(self._wheels)} robots")

    def _on_clock(self, message: Any) -> None:
        self._clock_s = message.clock.sec + message.clock.nanosec / 1e9
        self._heard_s = time.monotonic()

    def _on_command(self, robot: str, twist: Any) -> None:
        if (twist.linear.x, twist.angular.z) == STOP:
            self._driving.pop(robot, None)
        else:
            self._driving[robot] = self._clock_s

    def _watch(self) -> None:
        wall_s = time.monotonic()
        if wall_s - self._heard_s > _CLOCK_GAP_S:
            self._resume_at_s = math.inf
            if self._driving and (not self._is_paused or self._retry_at_s):
                self._set_paused(paused=True)
        elif self._is_paused and wall_s < self._resume_at_s:
            self._resume_at_s = min(self._resume_at_s, wall_s + _SETTLE_S)
            self._stop(list(self._wheels))
        else:
            if self._is_paused:
                self._set_paused(paused=False)
            since_s = self._clock_s - self._timeout_s
            self._stop([robot for robot, sent_s in self._driving.items() if sent_s < since_s])

    def _stop(self, robots: list[str]) -> None:
        for robot in robots:
            self._wheels[robot].publish(Twist())

    def _set_paused(self, *, paused: bool) -> None:
        if not self._command or time.monotonic() < self._retry_at_s:
            return
        self._retry_at_s = 0.0
        if fault := set_paused(self._command, paused=paused):
            self._retry_at_s = time.monotonic() + _RETRY_S
            text = f"cannot {'pause' if paused else 'resume'} the world: {fault}"
            self.get_logger().error(text, throttle_duration_sec=_REPEAT_S)
        elif paused:
            self.get_logger().warning("no clock comes through the bridge, so the world is paused")
        else:
            self.get_logger().info("the bridge is back, and the world goes on")
        # A request that gets no answer may have paused the world all the same.
        self._is_paused = paused or bool(fault)


def main() -> int:
    """Runs the watchdog."""
    return run_node(GazeboWatchdog)


if __name__ == "__main__":
    sys.exit(main())
