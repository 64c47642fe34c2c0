"""The two sources of the simulated robots' velocity commands."""

from __future__ import annotations

from collections.abc import Iterable, Iterator

import numpy as np
from rclpy.node import Node

from ses_ros.arrays import Floats
from ses_ros.drivers.follower import STOP, Command, Follower
from ses_ros.drivers.settings import CmdVelSettings
from ses_ros.fleet.messages import DriverReport, Permission, Pose
from ses_ros.fleet.settings import RobotSettings
from ses_ros.nodes.common.cmd_vel import subscribe_to_commands
from ses_ros.sim.kinematic_world import World
from ses_ros.sim.pacing import Answers

_ROUNDING_S = 1e-6


class OnBoardFollowers:
    """Each robot runs a follower of its own, on the poses that it publishes."""

    def __init__(self, world: World, settings: RobotSettings, step_s: float) -> None:
        self._world, self._settings, self._step_s = world, settings, step_s
        self._followers: list[Follower] = []
        self.switch_on(range(len(world.names)))

    def switch_on(self, robots: Iterable[int]) -> None:
        """These robots begin afresh. A number beyond the last is a new robot."""
        for robot in robots:
            follower = Follower(self._settings, self._settings.speed_of(robot), self._step_s)
            self._followers[robot : robot + 1] = [follower]

    def permit(self, robot: int, permission: Permission) -> None:
        """Takes a robot's permission."""
        self._followers[robot].permit(permission)

    def reports(self) -> Iterator[DriverReport]:
        """On the robots that stand short of their permission's end, or have just come to it."""
        for robot in np.flatnonzero(self._world.bodies.speeds_mps == 0).tolist():
            held = self._followers[robot].permission
            if held and len(held.points) > 1:
                yield self._followers[robot].report(held.robot)

    def observe(self, measured: Floats) -> None:
        """Takes one (x, y, yaw) row per robot."""
        now_s = self._world.now_s
        for follower, (x, y, yaw) in zip(self._followers, measured.tolist(), strict=True):
            follower.observe(Pose(now_s, x, y, yaw), now_s)

    def commands(self) -> Floats:
        """One (speed, turn rate) row per robot."""
        now_s = self._world.now_s
        return np.array([follower.step(now_s) for follower in self._followers])


class RemoteCommands:
    """Each robot obeys its `cmd_vel` topic, and brakes when that falls silent."""

    def __init__(
        self, node: Node, world: World, robots: RobotSettings, settings: CmdVelSettings
    ) -> None:
        self._world, self._timeout_s = world, settings.command_timeout_s
        self._node, self._robots, self._settings = node, robots, settings
        self._commands, self._received_s = np.zeros((0, 2)), np.zeros(0)
        self.driver = Answers(1 / settings.control_rate_hz - _ROUNDING_S)
        """A robot that moves is owed a command in every period."""
        self.switch_on(())

    def switch_on(self, _robots: Iterable[int]) -> None:
        """Listens for the robots that the world has gained."""
        known, names = len(self._commands), self._world.names
        self._commands = np.vstack((self._commands, np.zeros((len(names) - known, 2))))
        self._received_s = np.append(self._received_s, np.zeros(len(names) - known))
        topics = self._robots.topics(self._settings.cmd_vel_topic, names)
        subscribe_to_commands(self._node, self._settings, topics, self._receive, known)

    def commands(self) -> Floats:
        """One (speed, turn rate) row per robot."""
        self._commands[self._world.now_s - self._received_s > self._timeout_s] = STOP
        return self._commands

    def _receive(self, robot: int, command: Command) -> None:
        self._commands[robot], self._received_s[robot] = command, self._world.now_s
        self.driver.receive(robot)
        if command != STOP:
            self.driver.expect(robot, self._world.now_s)
