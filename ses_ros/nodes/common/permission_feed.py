"""Subscribes to the permissions of the robots that a node serves."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from typing import Any

from rclpy.node import Node

from ses_ros import msg
from ses_ros.fleet.messages import Permission, SiteEdition
from ses_ros.fleet.settings import RobotSettings
from ses_ros.nodes.common.runtime import LATCHED
from ses_ros.nodes.common.wire import read_permission
from ses_ros.site.locations import NO_SITE, NamedSite


class PermissionFeed:
    """Calls `on_permission` with each permission that comes, of whatever plan."""

    def __init__(
        self, node: Node, settings: RobotSettings, on_permission: Callable[[Permission], None]
    ) -> None:
        self._node, self._settings, self._on_permission = node, settings, on_permission
        self._site = NO_SITE
        self._subscriptions: dict[str, Any] = {}

    def follow(self, robots: Iterable[str]) -> None:
        """Subscribes for these robots and no others. Each new one gets its latched permission."""
        wanted = set(self._settings.topics(self._settings.permission_topic, list(robots)))
        for topic in self._subscriptions.keys() - wanted:
            self._node.destroy_subscription(self._subscriptions.pop(topic))
        for topic in wanted - self._subscriptions.keys():
            self._subscriptions[topic] = self._node.create_subscription(
                msg.MovePermission, topic, self._receive, LATCHED, raw=True
            )

    def restart(self, site: NamedSite) -> None:
        """Drops all subscriptions, so that a permission that came before its plan is sent again.

        Permissions then come with the speed limits of this site.
        """
        self._site = site
        self.follow(())

    def on_edition(self, edition: SiteEdition) -> None:
        """Later permissions come with the speed limits of the edited site."""
        self._site = edition.lanes.site

    def _receive(self, data: Any) -> None:
        if permission := read_permission(data):
            self._on_permission(permission.on_site(self._site))
