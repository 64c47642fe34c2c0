"""Gives a running fleet one goal, and may wait for its end."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import rclpy
from rclpy.task import Future

from ses_ros import msg
from ses_ros.fleet import topics
from ses_ros.fleet.state.goals import ENDED
from ses_ros.nodes.common.packing import fields_of
from ses_ros.nodes.common.runtime import RELIABLE, client_node
from ses_ros.nodes.common.service_client import CommandClient

_ASK_EVERY_S = 1.0
_RESTART_S = 60.0
"""While waiting for a goal, the executor may be down for this long."""


def send_goal(request: Mapping[str, Any], timeout_s: float, *, waits: bool) -> dict[str, Any]:
    """The fields of the `GoalState` in the reply, or of the goal's end."""
    ended: Future[Any] = Future()

    def on_end(goal: Any) -> None:
        if goal.goal_id == request["goal_id"] and not ended.done():
            ended.set_result(fields_of(goal))

    with client_node("ses_goto") as node:
        node.create_subscription(msg.GoalState, topics.GOAL_ENDS, on_end, RELIABLE)
        client = CommandClient(node)
        goal: dict[str, Any] = client.call(topics.GOTO, timeout_s, **request)["goal"]
        while waits and goal["state"] not in ENDED:
            rclpy.spin_until_future_complete(node, ended, timeout_sec=_ASK_EVERY_S)
            # Ask by id alone, so that a fleet that started afresh does not take the goal again.
            patience_s = max(timeout_s, _RESTART_S)
            goal = (
                ended.result()
                or client.call(topics.GOTO, patience_s, goal_id=goal["goal_id"])["goal"]
            )
    return goal
