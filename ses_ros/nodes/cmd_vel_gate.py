"""Stands between the driver and Gazebo's wheels, which would keep their last command for ever.

It stops a robot whose commands have ceased, as a real base does, and one that is to stall.
"""

from __future__ import annotations

import math
import sys

from geometry_msgs.msg import Twist

from ses_ros.drivers.follower import STOP, Command
from ses_ros.drivers.gazebo.names import wheels_topic
from ses_ros.drivers.settings import CmdVelSettings
from ses_ros.fleet.plan_loading import load_fleet_plan
from ses_ros.fleet.settings import PlanSettings, RobotSettings
from ses_ros.nodes.common.cmd_vel import CommandPublisher, stop_for_good, subscribe_to_commands
from ses_ros.nodes.common.runtime import FleetNode, run_node
from ses_ros.nodes.simulation.stall_service import serve_stalls

SETTINGS = (PlanSettings, RobotSettings, CmdVelSettings)


class CmdVelGate(FleetNode):
    """Passes each command on as it comes."""

    def __init__(self) -> None:
        super().__init__("cmd_vel_gate")
        fleet = self.settings(RobotSettings)
        robots = load_fleet_plan(self.settings(PlanSettings), fleet).plan.robots
        settings = self.settings(CmdVelSettings)
        self._timeout_s = settings.command_timeout_s
        self._wheels = [CommandPublisher(self, Twist, wheels_topic(robot)) for robot in robots]
        self._commanded_s = [-math.inf] * len(robots)
        self._stalls_s = [(0.0, 0.0)] * len(robots)
        """Each stall's start and end, so that a clock that jumps back ends the stall."""
        subscribe_to_commands(
            self, settings, fleet.topics(settings.cmd_vel_topic, robots), self._on_command
        )
        serve_stalls(self, robots, self._stall)
        self.create_timer(1 / settings.control_rate_hz, self._stop_the_uncommanded)

    def on_shutdown(self) -> None:
        """Stops every robot."""
        stop_for_good(self._wheels, self.now_s())

    def _on_command(self, robot: int, command: Command) -> None:
        now_s, (start_s, end_s) = self.now_s(), self._stalls_s[robot]
        self._commanded_s[robot] = now_s
        self._wheels[robot].send(STOP if start_s <= now_s < end_s else command, now_s)

    def _stall(self, robot: int, duration_s: float) -> None:
        self._stalls_s[robot] = self.now_s(), self.now_s() + duration_s

    def _stop_the_uncommanded(self) -> None:
        now_s = self.now_s()
        for wheels, commanded_s in zip(self._wheels, self._commanded_s, strict=True):
            if not 0 <= now_s - commanded_s <= self._timeout_s:
                wheels.send(STOP, now_s)


def main() -> int:
    """Runs the gate."""
    return run_node(CmdVelGate)


if __name__ == "__main__":
    sys.exit(main())
