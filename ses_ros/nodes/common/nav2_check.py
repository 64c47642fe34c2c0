"""Reads a Nav2 controller's goal tolerance, and warns if it would keep its robot from arriving."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from rcl_interfaces.srv import GetParameters
from rclpy.node import Node

from ses_ros.fleet.settings import RobotSettings


class GoalToleranceCheck:
    """Keeps asking, since a controller has these parameters only once it is configured."""

    def __init__(self, node: Node, controller: str, checker_id: str, robots: RobotSettings) -> None:
        self._node, self._controller, self._checker_id = node, controller, checker_id
        self._widest_m = robots.arrival_tolerance_m - robots.pose_error_m
        self._client: Any = node.create_client(GetParameters, f"{controller}/get_parameters")
        self._call: Any = None
        self._is_done = False

    def poll(self) -> None:
        """Asks the controller, unless the check is done. Call it periodically."""
        if self._is_done or not self._client.service_is_ready():
            return
        if self._checker_id:
            self._ask(f"{self._checker_id}.xy_goal_tolerance", self._judge)
        else:
            self._ask("goal_checker_plugins", self._choose)

    def _ask(self, name: str, take: Callable[[Any], None]) -> None:
        def on_answer(call: Any) -> None:
            if call.result() and call.result().values:
                take(call.result().values[0])

        if self._call is not None:
            self._client.remove_pending_request(self._call)
        self._call = self._client.call_async(GetParameters.Request(names=[name]))
        self._call.add_done_callback(on_answer)

    def _choose(self, value: Any) -> None:
        ids = list(value.string_array_value)
        if len(ids) == 1:
            self._checker_id = ids[0]
        elif ids:
            self._warn(f"has the goal checkers {', '.join(ids)}: name one in nav2_goal_checker_id")

    def _judge(self, value: Any) -> None:
        self._is_done = value.double_value > 0
        if round(value.double_value - self._widest_m, 6) > 0:
            self._warn(
                f"ends a goal {value.double_value:g} m from its end, so its robot may never be "
                f"seen to arrive: set {self._checker_id}.xy_goal_tolerance to "
                f"{self._widest_m:.2g} or less"
            )

    def _warn(self, text: str) -> None:
        self._is_done = True
        self._node.get_logger().warning(f"{self._controller} {text}")
