"""Subscribes to the plan that the executor runs."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from ses_ros import msg
from ses_ros.fleet import topics
from ses_ros.fleet.messages import LivePlan
from ses_ros.nodes.common.conversions import plan_from_message
from ses_ros.nodes.common.runtime import LATCHED, FleetNode


class PlanFeed:
    """Calls `on_plan` once for each new plan. A restarted executor repeats its plan."""

    def __init__(self, node: FleetNode, on_plan: Callable[[LivePlan], None]) -> None:
        self.plan_id = -1
        self.frame_id = ""
        self._on_plan = on_plan
        node.listen(msg.Plan, topics.PLAN, self._receive, LATCHED)

    def _receive(self, message: Any) -> None:
        if message.plan_id > self.plan_id:
            self.plan_id, self.frame_id = message.plan_id, message.header.frame_id
            self._on_plan(plan_from_message(message))
