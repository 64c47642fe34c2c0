"""Carries one pilot's goals to a `FollowPath` server, and the answers back."""

from __future__ import annotations

import math
import time
from functools import partial
from typing import Any

from action_msgs.msg import GoalStatus
from geometry_msgs.msg import PoseStamped
from rclpy.action import ActionClient
from rclpy.node import Node
from std_msgs.msg import Header

from ses_ros.drivers.nav2.pilot import Goal, Pilot
from ses_ros.drivers.nav2.settings import Nav2Settings
from ses_ros.errors import InputError
from ses_ros.nodes.common.conversions import poses_along
from ses_ros.nodes.common.runtime import RELIABLE


def follow_path_type(settings: Nav2Settings) -> Any:
    """Nav2's action, whose fields differ between distributions."""
    try:
        from nav2_msgs.action import FollowPath
    except ImportError:
        raise InputError(
            "the nav2 driver needs nav2_msgs: apt install ros-$ROS_DISTRO-nav2-msgs, and source "
            "that ROS installation"
        ) from None
    if settings.nav2_progress_checker_id and not hasattr(FollowPath.Goal, "progress_checker_id"):
        raise InputError("this Nav2 has one progress checker: leave nav2_progress_checker_id empty")
    return FollowPath


class FollowPathClient:
    """One robot's action client. It outlives a plan, so that discovery is not repeated."""

    def __init__(
        self, node: Node, action: Any, name: str, clear_service: str, settings: Nav2Settings
    ) -> None:
        from nav2_msgs.srv import ClearEntireCostmap

        self._node = node
        self._costmap: Any = node.create_client(ClearEntireCostmap, clear_service)
        self._clearing: Any = None
        self._speed_limits: Any = None
        self._client: Any = ActionClient(node, action, name)
        self._action, self._settings = action, settings
        self._sent: Goal | None = None
        self._handle: Any = None
        """The goal that the server has last accepted, until it ends."""

    def limit_speed_on(self, topic: str) -> None:
        """Publishes each goal's speed limit from now on. Until then, others may use the topic."""
        if self._speed_limits is None:
            from nav2_msgs.msg import SpeedLimit

            self._speed_limits = self._node.create_publisher(SpeedLimit, topic, RELIABLE)

    def serve(self, pilot: Pilot, frame_id: str, top_mps: float) -> None:
        """Lets the pilot decide, and sends or cancels accordingly. `top_mps` is the robot's own."""
        pilot.decide(time.monotonic(), server_ready=self._client.server_is_ready())
        goal = pilot.goal
        if goal is None:
            self.cancel()
        elif goal is not self._sent:
            if not self._send_limit(goal, top_mps):
                cause = (
                    f"nothing takes its speed limit on {self._speed_limits.topic_name}: check "
                    "nav2_speed_limit_topic"
                )
                pilot.failed(goal, cause, time.monotonic())
                return
            self._sent = goal
            response = self._client.send_goal_async(
                self._request(goal, frame_id), lambda _: pilot.heard(goal, time.monotonic())
            )
            response.add_done_callback(partial(self._on_response, pilot, goal))

    def cancel(self) -> Any:
        """Stops the robot. Returns the future of the server's answer, if it has a goal."""
        handle, self._handle, self._sent = self._handle, None, None
        return handle.cancel_goal_async() if handle else None

    def _send_limit(self, goal: Goal, top_mps: float) -> bool:
        """Publishes the speed limit (0 is no limit), and returns whether the goal may be sent."""
        publisher, is_limited = self._speed_limits, goal.limit_mps < math.inf
        if publisher is None:
            return True
        # Regulated pure pursuit drives at a limit, even if that is above its own speed.
        limit_mps = min(goal.limit_mps, top_mps) if is_limited else 0.0
        publisher.publish(publisher.msg_type(speed_limit=limit_mps))
        return not is_limited or publisher.get_subscription_count() > 0

    def _request(self, goal: Goal, frame_id: str) -> Any:
        settings, request = self._settings, self._action.Goal()
        # With no stamp Nav2 takes its latest transform, whichever clock this node is on.
        header = request.path.header = Header(frame_id=frame_id)
        request.path.poses = [PoseStamped(header=header, pose=p) for p in poses_along(goal.points)]
        request.controller_id = settings.nav2_controller_id
        request.goal_checker_id = settings.nav2_goal_checker_id
        if settings.nav2_progress_checker_id:
            request.progress_checker_id = settings.nav2_progress_checker_id
        return request

    def _on_response(self, pilot: Pilot, goal: Goal, future: Any) -> None:
        handle = future.result()
        if not handle.accepted:
            pilot.failed(goal, "Nav2 rejects its goal: is the controller active?", time.monotonic())
            return
        # If the goal has been withdrawn meanwhile, the next `serve` cancels it.
        self._handle = handle
        handle.get_result_async().add_done_callback(partial(self._on_result, pilot, goal, handle))

    def _on_result(self, pilot: Pilot, goal: Goal, handle: Any, future: Any) -> None:
        answer = future.result()
        if handle is self._handle:
            self._handle = None
        if answer.status == GoalStatus.STATUS_SUCCEEDED:
            pilot.succeeded(goal, time.monotonic())
        elif goal is pilot.goal:
            self._clear_costmap()
            cause = f"Nav2 has ended its goal early ({_reason(answer.result)})"
            pilot.failed(goal, cause, time.monotonic())

    def _clear_costmap(self) -> None:
        """A robot that has left may stay in the costmap for ever. Real obstacles are seen again."""
        if self._clearing is not None:
            self._costmap.remove_pending_request(self._clearing)
        if self._costmap.service_is_ready():
            self._clearing = self._costmap.call_async(self._costmap.srv_type.Request())


def _reason(result: Any) -> str:
    """Kilted gives a message, Jazzy only a code, and Humble neither."""
    if text := getattr(result, "error_msg", ""):
        return str(text)
    if not (code := getattr(result, "error_code", 0)):
        return "see the controller server's log"
    names = (name for name in dir(type(type(result))) if name.isupper())
    name = next((name for name in names if getattr(type(result), name) == code), "unknown")
    return f"error {code}: {name.lower().replace('_', ' ')}"
