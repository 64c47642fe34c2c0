"""Subscribes to the executor's snapshots, of fixed and of live routes."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from ses_ros import msg
from ses_ros.fleet import topics
from ses_ros.fleet.known_route import is_newer
from ses_ros.fleet.messages import Snapshot
from ses_ros.nodes.common.conversions import snapshot_from_message
from ses_ros.nodes.common.live_conversions import live_snapshot_from_message
from ses_ros.nodes.common.runtime import LATCHED, FleetNode


class SnapshotFeed:
    """Calls `on_snapshot` with each snapshot that is no older than the last."""

    def __init__(self, node: FleetNode, on_snapshot: Callable[[Snapshot], None]) -> None:
        self.latest: Snapshot | None = None
        self._on_snapshot = on_snapshot
        self.subscriptions = [
            # Subscribe to this first, or `check_peers` could take the node for an outdated one.
            node.listen(msg.LiveSnapshot, topics.LIVE_SNAPSHOT, self._receive_live, LATCHED),
            node.listen(msg.Snapshot, topics.SNAPSHOT, self._receive, LATCHED),
        ]

    def _receive(self, message: Any) -> None:
        self._deliver(snapshot_from_message(message))

    def _receive_live(self, message: Any) -> None:
        self._deliver(live_snapshot_from_message(message))

    def _deliver(self, snapshot: Snapshot) -> None:
        if is_newer(snapshot, self.latest):
            self.latest = snapshot
            self._on_snapshot(snapshot)
