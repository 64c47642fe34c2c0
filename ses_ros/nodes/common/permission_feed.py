"""Subscribes to the permissions of the robots that a node serves."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from typing import Any

from rclpy.node import Node

from ses_ros import msg
from ses_ros.fleet.messages import Permission
from ses_ros.fleet.settings import RobotSettings
from ses_ros.fleet.topics import robot_topics
from ses_ros.nodes.common.conversions import permission_from_message
from ses_ros.nodes.common.runtime import LATCHED


class PermissionFeed:
    """Calls `on_permission` with each permission that comes, of whatever plan."""

    def __init__(
        self, node: Node, settings: RobotSettings, on_permission: Callable[[Permission], None]
    ) -> None:
        self._node, self._settings, self._on_permission = node, settings, on_permission
        self._subscriptions: list[Any] = []

    def follow(self, robots: Iterable[str]) -> None:
        """Subscribes afresh, so that a permission which came before its plan comes again."""
        for subscription in self._subscriptions:
            self._node.destroy_subscription(subscription)
        self._subscriptions = [
            self._node.create_subscription(msg.MovePermission, topic, self._receive, LATCHED)
            for topic in robot_topics(self._settings.permission_topic, list(robots))
        ]

    def _receive(self, message: Any) -> None:
        self._on_permission(permission_from_message(message))
