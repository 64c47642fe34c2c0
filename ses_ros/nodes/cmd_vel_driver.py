"""The `cmd_vel` driver: turns permissions into velocity commands, for one robot or many."""

from __future__ import annotations

import math
import sys
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

from ses_ros.drivers.follower import STOP, Follower
from ses_ros.drivers.settings import CmdVelSettings
from ses_ros.fleet import topics
from ses_ros.fleet.live_messages import Presence, Roster
from ses_ros.fleet.messages import DriverReport, FleetPlan, Permission, Pose
from ses_ros.fleet.settings import RobotSettings
from ses_ros.nodes.common.cmd_vel import CommandPublisher, command_type, stop_for_good
from ses_ros.nodes.common.driver_reports import report_regularly
from ses_ros.nodes.common.permission_feed import PermissionFeed
from ses_ros.nodes.common.plan_feed import PlanFeed
from ses_ros.nodes.common.pose_feed import PoseFeed
from ses_ros.nodes.common.runtime import FleetNode, run_node

SETTINGS = (RobotSettings, CmdVelSettings)

_CHECK_PERIOD_S = 2.0


@dataclass(frozen=True)
class _Robot:
    name: str
    follower: Follower
    output: CommandPublisher


class CmdVelDriver(FleetNode):
    """Keeps nothing of its own: after a restart the latched plan and permissions are enough."""

    def __init__(self) -> None:
        super().__init__("cmd_vel_driver")
        self._fleet, self._settings = self.settings(RobotSettings), self.settings(CmdVelSettings)
        self._period_s = 1 / self._settings.control_rate_hz
        self._robots: dict[int, _Robot] = {}
        self._outputs: dict[str, CommandPublisher] = {}
        """The publishers outlive a plan and a robot's removal, so that the last stop arrives."""
        self._given: FleetPlan
        self._followers: dict[str, Follower] = {}
        self._checked_s = math.nan
        self._suspected: set[str] = set()
        self._reported: set[str] = set()
        self._poses = PoseFeed(self, self._fleet, self._on_pose)
        self._permissions = PermissionFeed(self, self._fleet, self._on_permission)
        self._plans = PlanFeed(
            self,
            self._fleet,
            self._on_plan,
            self._on_roster,
            on_edition=self._permissions.on_edition,
        )
        self.create_timer(self._period_s, self._drive)
        self.every(_CHECK_PERIOD_S, self._check)
        report_regularly(self, lambda: self._plans.plan_id, self._reports, takes_ways_back=True)

    def on_shutdown(self) -> None:
        """Stops every robot."""
        stop_for_good([robot.output for robot in self._robots.values()], self.now_s())

    def _on_plan(self, given: FleetPlan, robots: RobotSettings) -> None:
        self._fleet, self._given = robots, given
        self._permissions.restart(given.plan.site)
        self._drop(list(self._robots))

    def _on_roster(self, roster: Roster) -> None:
        """A robot that is not present is sent nothing, so that it can be driven by hand."""
        names = roster.robots
        served = [
            robot for robot in roster.those(Presence.PRESENT) if self._fleet.serves(names[robot])
        ]
        self._drop(self._robots.keys() - served)
        command_topics = self._fleet.topics(self._settings.cmd_vel_topic, names)
        for number in served - self._robots.keys():
            name = names[number]
            if name not in self._outputs:
                kind, frame = (
                    command_type(self._settings),
                    self._settings.base_frame(self._fleet.namespace(name)),
                )
                self._outputs[name] = CommandPublisher(self, kind, command_topics[number], frame)
            follower = self._new_follower(self._fleet.speed_of(number))
            self._robots[number] = _Robot(name, follower, self._outputs[name])
        self._followers = {robot.name: robot.follower for robot in self._robots.values()}
        self._poses.follow(self._given, names, served)
        self._permissions.follow(self._followers)

    def _drop(self, robots: Iterable[int]) -> None:
        for robot in robots:
            self._robots.pop(robot).output.send(STOP, self.now_s())

    def _new_follower(self, max_speed_mps: float) -> Follower:
        # A base notices the timeout up to a period late.
        coast_s = self._settings.command_timeout_s + self._period_s
        latency_s = self._settings.command_latency_s
        return Follower(self._fleet, max_speed_mps, self._period_s, latency_s, coast_s)

    def _on_permission(self, permission: Permission) -> None:
        if permission.plan_id == self._plans.plan_id and permission.robot in self._followers:
            self._followers[permission.robot].permit(permission)

    def _on_pose(self, robot: int, pose: Pose) -> None:
        if served := self._robots.get(robot):
            served.follower.observe(pose, self.now_s())

    def _drive(self) -> None:
        now_s = self.now_s()
        for robot in self._robots.values():
            robot.output.send(robot.follower.step(now_s), now_s)

    def _reports(self) -> Iterator[DriverReport]:
        return (follower.report(name) for name, follower in self._followers.items())

    def _check(self) -> None:
        """Logs each problem once, if two checks in a row find it, to allow for discovery."""
        now_s = self.now_s()
        troubles = dict(trouble for robot in self._robots.values() for trouble in _troubles(robot))
        if not self._robots and not self.count_publishers(topics.CLAIM):
            troubles["plan"] = f"no plan on {topics.PLAN} yet: is the executor running?"
        if now_s == self._checked_s:
            troubles["clock"] = (
                "the clock stands still, so nothing is sent: check use_sim_time and /clock"
            )
        lasting = troubles.keys() & self._suspected
        for key in sorted(lasting - self._reported):
            self.get_logger().warning(troubles[key])
        self._reported, self._suspected, self._checked_s = lasting, set(troubles), now_s


def _troubles(robot: _Robot) -> Iterator[tuple[str, str]]:
    """A robot's problems, each with a key that stays the same while the problem lasts."""
    if complaint := robot.output.complaint():
        yield complaint, complaint
    if fault := robot.follower.fault:
        words = robot.follower.describe_fault()
        yield f"{robot.name} {fault.name}", f"{robot.name!r} is stopped: {words}"


def main() -> int:
    """Runs the driver."""
    return run_node(CmdVelDriver)


if __name__ == "__main__":
    sys.exit(main())
