"""The `nav2` driver: turns permissions into `FollowPath` goals, for one robot or many."""

from __future__ import annotations

import sys
import time
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

from rclpy.executors import SingleThreadedExecutor

from ses_ros.drivers.nav2.pilot import Pilot
from ses_ros.drivers.nav2.settings import Nav2Settings
from ses_ros.fleet.live_messages import Presence, Roster
from ses_ros.fleet.messages import DriverReport, FleetPlan, Permission, Pose, SiteEdition
from ses_ros.fleet.settings import RobotSettings
from ses_ros.nodes.common.driver_reports import report_regularly
from ses_ros.nodes.common.follow_path_client import FollowPathClient, follow_path_type
from ses_ros.nodes.common.nav2_check import Nav2Check
from ses_ros.nodes.common.permission_feed import PermissionFeed
from ses_ros.nodes.common.plan_feed import PlanFeed
from ses_ros.nodes.common.pose_feed import PoseFeed
from ses_ros.nodes.common.runtime import FleetNode, run_node

SETTINGS = (RobotSettings, Nav2Settings)

_PERIOD_S = 0.05
_FAREWELL_S = _CHECK_PERIOD_S = 1.0
_DISCOVERY_S = 2.0
"""For this long after a robot is taken on, a missing pose or server is not reported."""


@dataclass
class _Robot:
    pilot: Pilot
    action_name: str
    quiet_until_s: float
    reported: str = ""


@dataclass
class _Checked:
    check: Nav2Check
    suspected: frozenset[str] = frozenset()
    reported: frozenset[str] = frozenset()


class Nav2Driver(FleetNode):
    """Keeps nothing of its own: after a restart the latched plan and permissions are enough."""

    def __init__(self) -> None:
        super().__init__("nav2_driver")
        self._fleet, self._settings = self.settings(RobotSettings), self.settings(Nav2Settings)
        self._action = follow_path_type(self._settings)
        self._given: FleetPlan
        self._has_limits = False
        self._names: tuple[str, ...] = ()
        self._robots: dict[str, _Robot] = {}
        self._action_clients: dict[str, FollowPathClient] = {}
        self._checks: dict[str, _Checked] = {}
        self._poses = PoseFeed(self, self._fleet, self._on_pose)
        self._permissions = PermissionFeed(self, self._fleet, self._on_permission)
        self._plans = PlanFeed(
            self, self._fleet, self._on_plan, self._on_roster, on_edition=self._on_edition
        )
        self.every(_PERIOD_S, self._serve_all)
        self.every(_CHECK_PERIOD_S, self._check)
        report_regularly(self, lambda: self._plans.plan_id, self._reports, takes_ways_back=True)

    def on_shutdown(self) -> None:
        """Stops the robots, and stays until the servers have heard."""
        self._robots = {}
        executor, deadline_s = SingleThreadedExecutor(), time.monotonic() + _FAREWELL_S
        executor.add_node(self)
        for answer in [client.cancel() for client in self._action_clients.values()]:
            if answer is not None:
                executor.spin_until_future_complete(answer, max(0.0, deadline_s - time.monotonic()))
        executor.remove_node(self)

    def _on_plan(self, given: FleetPlan, robots: RobotSettings) -> None:
        self._fleet, self._given = robots, given
        self._has_limits = bool(len(given.plan.site.traffic.slow_lanes))
        self._permissions.restart(given.plan.site)
        self._drop(list(self._robots))

    def _on_roster(self, roster: Roster) -> None:
        names = self._names = roster.robots
        served = {
            names[r]: r for r in roster.those(Presence.PRESENT) if self._fleet.serves(names[r])
        }
        self._drop(self._robots.keys() - served.keys())
        actions = self._fleet.topics(self._settings.nav2_action, list(served))
        for name, action in zip(served, actions, strict=True):
            if name not in self._checks:
                self._connect(name, served[name], action)
            if name not in self._robots:
                pilot = Pilot(roster.plan_id, self._fleet, self._settings)
                self._robots[name] = _Robot(pilot, action, time.monotonic() + _DISCOVERY_S)
        self._poses.follow(self._given, names, served.values())
        self._permissions.follow(served)
        self._obey_limits()

    def _on_edition(self, edition: SiteEdition) -> None:
        self._permissions.on_edition(edition)
        self._has_limits |= bool(len(edition.lanes.site.traffic.slow_lanes))
        self._obey_limits()

    def _obey_limits(self) -> None:
        for name, robot in self._robots.items() if self._has_limits else ():
            (topic,) = self._fleet.topics(self._settings.nav2_speed_limit_topic, [name])
            self._action_clients[robot.action_name].limit_speed_on(topic)

    def _connect(self, name: str, number: int, action: str) -> None:
        fleet, settings = self._fleet, self._settings
        (costmap,) = fleet.topics(settings.nav2_clear_costmap_service, [name])
        if action not in self._action_clients:
            client = FollowPathClient(self, self._action, action, costmap, settings)
            self._action_clients[action] = client
        self._checks[name] = _Checked(
            Nav2Check(self, name, fleet.speed_of(number), fleet, settings)
        )

    def _check(self) -> None:
        """Logs each fault once, if two checks in a row find it, to allow for discovery."""
        for name, each in self._checks.items():
            each.check.poll()
            faults = frozenset(each.check.faults or ())
            for fault in sorted(faults & each.suspected - each.reported):
                self.get_logger().warning(f"{name}: {fault}")
            each.suspected, each.reported = faults, faults & each.suspected

    def _drop(self, names: Iterable[str]) -> None:
        for name in names:
            self._action_clients[self._robots.pop(name).action_name].cancel()

    def _on_pose(self, number: int, pose: Pose) -> None:
        if robot := self._robots.get(self._names[number]):
            robot.pilot.observe(pose, time.monotonic(), self.now_s())

    def _on_permission(self, permission: Permission) -> None:
        if robot := self._robots.get(permission.robot):
            robot.pilot.permit(permission)
            self._serve(permission.robot, robot)

    def _reports(self) -> Iterator[DriverReport]:
        return (robot.pilot.report(name) for name, robot in self._robots.items())

    def _serve_all(self) -> None:
        for name, robot in self._robots.items():
            self._serve(name, robot)
        # A goal may be accepted only after its robot was dropped.
        for action in self._action_clients.keys() - {r.action_name for r in self._robots.values()}:
            self._action_clients[action].cancel()

    def _serve(self, name: str, robot: _Robot) -> None:
        top_mps = self._checks[name].check.speed_mps
        self._action_clients[robot.action_name].serve(robot.pilot, self._plans.frame_id, top_mps)
        trouble = robot.pilot.trouble if time.monotonic() > robot.quiet_until_s else ""
        if trouble and trouble != robot.reported:
            self.get_logger().warning(
                f"{name} ({robot.action_name}): {trouble}. {robot.pilot.whereabouts()}"
            )
        robot.reported = trouble


def main() -> int:
    """Runs the driver."""
    return run_node(Nav2Driver)


if __name__ == "__main__":
    sys.exit(main())
