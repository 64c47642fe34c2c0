"""Reads the status of a running fleet."""

from __future__ import annotations

import time
from collections.abc import Callable, Generator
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
_LONGEST_WAIT_S = 0.2


def follow_status(timeout_s: float) -> Generator[dict[str, Any] | None, None, None]:
    """Each `FleetStatus` with the goals and closures, as plain values.

    Raises `InputError` if the first status does not come in time. Later timeouts yield None.
    """
    heard: dict[str, Any] = {}
    kinds = {topics.STATUS: msg.FleetStatus, topics.GOALS: msg.Goals, topics.CLOSURES: msg.Closures}
    with client_node("ses_status") as node:
        for topic, kind in kinds.items():
            node.create_subscription(kind, topic, partial(heard.__setitem__, topic), LATCHED)
        if not _spin_until(node, lambda: topics.STATUS in heard, timeout_s):
            raise InputError(
                f"no executor has published {topics.STATUS} within {timeout_s:g} s "
                f"{in_this_domain()}"
            )
        # A halted executor, or one of an earlier release, may not have sent goals and closures.
        _spin_until(node, lambda: len(heard) == len(kinds), _REST_S)
        while True:
            status = heard.pop(topics.STATUS, None)
            closures = closures_from_message(heard.get(topics.CLOSURES, msg.Closures()))
            yield status and _fields(status) | {
                "robots": list(map(_fields, status.robots)),
                "goals": list(map(_fields, heard.get(topics.GOALS, msg.Goals()).goals)),
                "closures": [closure._asdict() for closure in closures],
            }
            _spin_until(node, lambda: topics.STATUS in heard, timeout_s)


def _spin_until(node: Any, condition: Callable[[], bool], timeout_s: float) -> bool:
    deadline_s = time.monotonic() + timeout_s
    while not condition() and (left_s := deadline_s - time.monotonic()) > 0:
        # Python sees Ctrl-C only between two waits.
        rclpy.spin_once(node, timeout_sec=min(left_s, _LONGEST_WAIT_S))
    return condition()


def _fields(message: Any) -> dict[str, Any]:
    names = message.get_fields_and_field_types()
    return {name: getattr(message, name) for name in names if name != "header"}
