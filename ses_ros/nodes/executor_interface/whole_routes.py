"""Publishes `/ses/routes`, which takes time in a large fleet, only while someone subscribes."""

from __future__ import annotations

import time

from ses_ros import msg
from ses_ros.fleet import topics
from ses_ros.fleet.live_messages import RoutesLeft
from ses_ros.nodes.common.live_conversions import routes_to_message
from ses_ros.nodes.common.runtime import LATCHED, FleetNode

_VISITS_A_SECOND = 500_000
"""No more are sent, so that a huge fleet still gets its permissions on time."""


class WholeRoutes:
    """A late subscriber never gets routes that have long been replaced."""

    def __init__(self, node: FleetNode) -> None:
        self._node, self._is_latched, self._due_s = node, False, 0.0
        self._publisher = node.create_publisher(msg.Routes, topics.ROUTES, LATCHED)

    def are_wanted(self) -> bool:
        """Call this when the routes have changed, and again until they are published."""
        if self._publisher.get_subscription_count():
            return time.monotonic() >= self._due_s
        if self._is_latched:
            # DDS forgets a latched message only together with its publisher.
            self._node.destroy_publisher(self._publisher)
            self._publisher = self._node.create_publisher(msg.Routes, topics.ROUTES, LATCHED)
            self._is_latched = False
        return False

    def publish(self, routes: RoutesLeft) -> None:
        """Of live routes."""
        self._publisher.publish(routes_to_message(routes))
        self._is_latched = True
        self._due_s = time.monotonic() + len(routes.locations) / _VISITS_A_SECOND
