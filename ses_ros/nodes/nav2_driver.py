"""The `nav2` driver: turns permissions into `FollowPath` goals, for one robot or many."""

from __future__ import annotations

import sys
import time
from dataclasses import dataclass

from rclpy.executors import SingleThreadedExecutor

from ses_ros.drivers.nav2.pilot import Pilot
from ses_ros.drivers.nav2.settings import Nav2Settings
from ses_ros.fleet import topics
from ses_ros.fleet.messages import LivePlan, Permission, Pose
from ses_ros.fleet.plan_loading import served_robots
from ses_ros.fleet.settings import RobotSettings
from ses_ros.nodes.common.follow_path_client import FollowPathClient, follow_path_type
from ses_ros.nodes.common.permission_feed import PermissionFeed
from ses_ros.nodes.common.plan_feed import PlanFeed
from ses_ros.nodes.common.pose_feed import PoseFeed
from ses_ros.nodes.common.runtime import FleetNode, run_node

SETTINGS = (RobotSettings, Nav2Settings)

_PERIOD_S = 0.05
_FAREWELL_S = 1.0
_DISCOVERY_S = 2.0
"""For this long after a new plan, a missing pose or server is no news."""


@dataclass
class _Robot:
    pilot: Pilot
    action_name: str
    reported: str = ""


class Nav2Driver(FleetNode):
    """Keeps nothing of its own: after a restart the latched plan and permissions are enough."""

    def __init__(self) -> None:
        super().__init__("nav2_driver")
        self._fleet, self._settings = self.settings(RobotSettings), self.settings(Nav2Settings)
        self._action = follow_path_type(self._settings)
        self._quiet_until_s = 0.0
        self._names: tuple[str, ...] = ()
        self._robots: dict[str, _Robot] = {}
        self._action_clients: dict[str, FollowPathClient] = {}
        self._poses = PoseFeed(self, self._fleet, self._on_pose)
        self._permissions = PermissionFeed(self, self._fleet, self._on_permission)
        self._plans = PlanFeed(self, self._fleet, self._on_plan)
        self.every(_PERIOD_S, self._serve_all)

    def on_shutdown(self) -> None:
        """Stops the robots, and stays until the servers have heard."""
        self._robots = {}
        executor, deadline_s = SingleThreadedExecutor(), time.monotonic() + _FAREWELL_S
        executor.add_node(self)
        for answer in [client.cancel() for client in self._action_clients.values()]:
            if answer is not None:
                executor.spin_until_future_complete(answer, max(0.0, deadline_s - time.monotonic()))
        executor.remove_node(self)

    def _on_plan(self, live: LivePlan, robots: RobotSettings) -> None:
        served = served_robots(live.plan, self._fleet)
        names = [live.plan.robots[robot] for robot in served]
        actions = topics.robot_topics(self._settings.nav2_action, names)
        for client in self._action_clients.values():
            client.cancel()
        for name in set(actions) - self._action_clients.keys():
            self._action_clients[name] = FollowPathClient(self, self._action, name, self._settings)
        self._names, self._quiet_until_s = live.plan.robots, time.monotonic() + _DISCOVERY_S
        self._robots = {
            name: _Robot(Pilot(live.plan_id, robots, self._settings), action)
            for name, action in zip(names, actions, strict=True)
        }
        self._poses.follow(live, served)
        self._permissions.follow(names)

    def _on_pose(self, number: int, pose: Pose) -> None:
        if robot := self._robots.get(self._names[number]):
            robot.pilot.observe(pose, time.monotonic(), self.now_s())

    def _on_permission(self, permission: Permission) -> None:
        if robot := self._robots.get(permission.robot):
            robot.pilot.permit(permission)
            self._serve(permission.robot, robot)

    def _serve_all(self) -> None:
        for name, robot in self._robots.items():
            self._serve(name, robot)

    def _serve(self, name: str, robot: _Robot) -> None:
        self._action_clients[robot.action_name].serve(robot.pilot, self._plans.frame_id)
        trouble = robot.pilot.trouble if time.monotonic() > self._quiet_until_s else ""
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
