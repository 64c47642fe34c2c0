"""Finds outdated monitors and drivers, which would mistake live routes for the plan's."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

from rclpy.node import Node

from ses_ros.fleet import topics
from ses_ros.fleet.notices import some_names
from ses_ros.fleet.refusals import Code, RefusedError


def check_peers(node: Node) -> None:
    """Raises if a node reports progress, but subscribes only to snapshots of fixed routes."""
    reporters = _names(node.get_publishers_info_by_topic(topics.PROGRESS))
    fixed, live = (
        _names(node.get_subscriptions_info_by_topic(topic))
        for topic in (topics.SNAPSHOT, topics.LIVE_SNAPSHOT)
    )
    if outdated := sorted(name for _, name in (reporters & fixed) - live):
        raise RefusedError(
            Code.OUTDATED_NODE,
            f"routes cannot change while a node that reports progress does not read "
            f"{topics.LIVE_SNAPSHOT}: upgrade {some_names(outdated)}",
        )


def _names(endpoints: Iterable[Any]) -> set[tuple[bytes, str]]:
    """Each node's DDS participant and name, since nodes on two hosts may share a name."""
    return {(bytes(each.endpoint_gid[:12]), each.node_name) for each in endpoints}
