"""Publishes and subscribes to velocity commands."""

from __future__ import annotations

import math
import time
from collections.abc import Callable, Collection, Sequence
from functools import partial
from typing import Any

from geometry_msgs.msg import Twist, TwistStamped
from rclpy.duration import Duration
from rclpy.node import Node
from rclpy.qos import QoSProfile, ReliabilityPolicy

from ses_ros.drivers.distribution import JAZZY, installed_distribution
from ses_ros.drivers.follower import STOP, Command
from ses_ros.drivers.settings import CmdVelSettings

# A reliable publisher matches every base; a best-effort subscription matches every driver.
_SENDING = QoSProfile(depth=1)
_TAKING = QoSProfile(depth=1, reliability=ReliabilityPolicy.BEST_EFFORT)
_REPEAT_STOP_S = 0.5
_FAREWELL_S = 1.0


def command_type(settings: CmdVelSettings) -> Any:
    """`Twist` or `TwistStamped`."""
    if settings.cmd_vel_type == "auto":
        plain = installed_distribution() <= JAZZY
    else:
        plain = settings.cmd_vel_type == "Twist"
    return Twist if plain else TwistStamped


def subscribe_to_commands(
    node: Node,
    settings: CmdVelSettings,
    topics: Sequence[str],
    on_command: Callable[[int, Command], None],
    first: int = 0,
) -> None:
    """Calls `on_command(robot, command)` for robots from `first` on. NaN or inf means stop."""

    def receive(robot: int, message: Any) -> None:
        twist = getattr(message, "twist", message)
        command = (twist.linear.x, twist.angular.z)
        on_command(robot, command if math.isfinite(sum(command)) else STOP)

    kind = command_type(settings)
    for robot, topic in enumerate(topics[first:], first):
        node.create_subscription(kind, topic, partial(receive, robot), _TAKING)


class CommandPublisher:
    """Sends one robot's commands."""

    def __init__(self, node: Node, kind: Any, topic: str, frame: str = "") -> None:
        self._node, self._kind = node, kind
        self.publisher = node.create_publisher(kind, topic, _SENDING)
        self._stopped_s = -math.inf
        """When the last command was sent, if that was a stop."""
        self._message = kind()
        self._twist = getattr(self._message, "twist", self._message)
        if kind is TwistStamped:
            self._message.header.frame_id = frame

    def send(self, command: Command, now_s: float) -> None:
        """Publishes a command. Stops are repeated less often, since most robots stand still."""
        if command == STOP and 0 <= now_s - self._stopped_s < _REPEAT_STOP_S:
            return
        self._stopped_s = now_s if command == STOP else -math.inf
        self._twist.linear.x, self._twist.angular.z = command
        if self._kind is TwistStamped:
            stamp = self._message.header.stamp
            stamp.sec, stamp.nanosec = divmod(round(now_s * 1e9), 10**9)
        self.publisher.publish(self._message)

    def complaint(self) -> str | None:
        """Why the robot does not get the commands, if so."""
        # Asking the graph about every robot would hold up the commands of a large fleet.
        if self.publisher.get_subscription_count():
            return None
        return why_unheard(self._node, self.publisher.topic_name, self._kind)


def why_unheard(node: Node, topic: str, kind: Any) -> str | None:
    """Why commands of this type would not reach a base, if so."""
    listeners, ours = node.get_subscriptions_info_by_topic(topic), kind.__name__
    others = {listener.topic_type.rpartition("/")[2] for listener in listeners} - {ours}
    if others:
        return f"{topic} is read as {min(others)} but sent as {ours}: set cmd_vel_type"
    return None if listeners else f"nobody listens to {topic}: check cmd_vel_topic"


def stop_for_good(outputs: Collection[CommandPublisher], now_s: float) -> None:
    """Sends a stop and waits for the acknowledgement: many bases keep their last command."""
    for output in outputs:
        output.send(STOP, now_s)
    deadline_s = time.monotonic() + _FAREWELL_S
    for output in outputs:
        left_s = max(0.0, deadline_s - time.monotonic())
        output.publisher.wait_for_all_acked(Duration(seconds=left_s))
