"""The service behind `ses-ros stall`, which the simulator and the Gazebo gate both offer."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any

from rclpy.node import Node

from ses_ros.errors import InputError
from ses_ros.sim.stalls import stalled_robot
from ses_ros.srv import Stall

STALL = "/ses/stall"
SWITCH_OFF = "/ses/switch_off"


def serve_stalls(
    node: Node, robots: Sequence[str], stall: Callable[[int, float], None], name: str = STALL
) -> None:
    """Calls `stall(robot, duration_s)` for each valid request, and refuses the others."""

    def answer(request: Any, response: Any) -> Any:
        try:
            robot = stalled_robot(robots, request.robot, request.duration_s)
        except InputError as error:
            response.message = str(error)
        else:
            stall(robot, request.duration_s)
            response.success = True
        return response

    node.create_service(Stall, name, answer)
