"""Reads one status message from a running fleet."""

from __future__ import annotations

import os
from typing import Any

import rclpy
from rclpy.task import Future

from ses_ros import msg
from ses_ros.errors import InputError
from ses_ros.fleet import topics
from ses_ros.nodes.common.runtime import LATCHED, client_node


def read_status(timeout_s: float) -> dict[str, Any]:
    """The fields of the latest `FleetStatus`, as plain values."""
    heard: Future[Any] = Future()
    with client_node("ses_status") as node:
        node.create_subscription(msg.FleetStatus, topics.STATUS, heard.set_result, LATCHED)
        rclpy.spin_until_future_complete(node, heard, timeout_sec=timeout_s)
    if (status := heard.result()) is None:
        raise InputError(
            f"no executor has published {topics.STATUS} within {timeout_s:g} s in ROS domain "
            f"{os.environ.get('ROS_DOMAIN_ID') or 0}; set ROS_DOMAIN_ID as for the fleet"
        )
    return _fields(status) | {"robots": [_fields(robot) for robot in status.robots]}


def _fields(message: Any) -> dict[str, Any]:
    names = message.get_fields_and_field_types()
    return {name: getattr(message, name) for name in names if name != "header"}
