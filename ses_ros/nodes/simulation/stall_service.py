"""The service behind `ses-ros stall`, which the simulator and the Gazebo gate both offer."""

from __future__ import annotations

import time
from collections.abc import Callable, Sequence
from typing import Any

import rclpy
from rclpy.node import Node

from ses_ros.errors import InputError
from ses_ros.nodes.common.runtime import client_node
from ses_ros.sim.stalls import stalled_robot
from ses_ros.srv import Stall

STALL = "/ses/stall"


def serve_stalls(node: Node, robots: Sequence[str], stall: Callable[[int, float], None]) -> None:
    """Calls `stall(robot, duration_s)` for each sound request, and gives any other a reason."""

    def answer(request: Any, response: Any) -> Any:
        try:
            robot = stalled_robot(robots, request.robot, request.duration_s)
        except InputError as error:
            response.message = str(error)
        else:
            stall(robot, request.duration_s)
            response.success = True
        return response

    node.create_service(Stall, STALL, answer)


def request_stall(robot: str, duration_s: float, timeout_s: float) -> None:
    """Returns once the robot is stalling."""
    deadline_s = time.monotonic() + timeout_s
    with client_node("ses_stall") as node:
        client: Any = node.create_client(Stall, STALL)
        response = None
        if client.wait_for_service(timeout_s):
            call = client.call_async(Stall.Request(robot=robot, duration_s=duration_s))
            left_s = max(0.0, deadline_s - time.monotonic())
            rclpy.spin_until_future_complete(node, call, timeout_sec=left_s)
            response = call.result()
    if response is None:
        raise InputError(
            f"no simulated fleet has answered on {STALL} within {timeout_s:g} s: run the built-in "
            "simulator or gazebo.launch.py, and set ROS_DOMAIN_ID as for the fleet"
        )
    if not response.success:
        raise InputError(response.message)
