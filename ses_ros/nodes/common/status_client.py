"""Reads one status message from a running fleet."""

from __future__ import annotations

import time
from functools import partial
from typing import Any

import rclpy

from ses_ros import msg
from ses_ros.errors import InputError
from ses_ros.fleet import topics
from ses_ros.nodes.common.live_conversions import closures_from_message
from ses_ros.nodes.common.runtime import LATCHED, client_node
from ses_ros.nodes.common.service_client import in_this_domain

_REST_S = 2.0


def read_status(timeout_s: float) -> dict[str, Any]:
    """The fields of the latest `FleetStatus` with the goals and closures, as plain values."""
    heard: dict[str, Any] = {}
    kinds = {topics.STATUS: msg.FleetStatus, topics.GOALS: msg.Goals, topics.CLOSURES: msg.Closures}
    deadline_s = time.monotonic() + timeout_s
    with client_node("ses_status") as node:
        for topic, kind in kinds.items():
            node.create_subscription(kind, topic, partial(heard.__setitem__, topic), LATCHED)
        while len(heard) < len(kinds) and (left_s := deadline_s - time.monotonic()) > 0:
            rclpy.spin_once(node, timeout_sec=left_s)
            if topics.STATUS in heard:
                # A halted executor, or one of an earlier release, may have sent no more.
                deadline_s = min(deadline_s, time.monotonic() + _REST_S)
    if (status := heard.get(topics.STATUS)) is None:
        raise InputError(
            f"no executor has published {topics.STATUS} within {timeout_s:g} s {in_this_domain()}"
        )
    closures = closures_from_message(heard.get(topics.CLOSURES, msg.Closures()))
    return _fields(status) | {
        "robots": list(map(_fields, status.robots)),
        "goals": list(map(_fields, heard.get(topics.GOALS, msg.Goals()).goals)),
        "closures": [closure._asdict() for closure in closures],
    }


def _fields(message: Any) -> dict[str, Any]:
    names = message.get_fields_and_field_types()
    return {name: getattr(message, name) for name in names if name != "header"}
