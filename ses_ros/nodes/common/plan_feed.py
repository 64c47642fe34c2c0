"""Subscribes to the plan that the executor runs, and to the tolerances that it runs it with."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from ses_ros import msg
from ses_ros.fleet import topics
from ses_ros.fleet.messages import LivePlan
from ses_ros.fleet.settings import RobotSettings
from ses_ros.nodes.common.conversions import plan_from_message
from ses_ros.nodes.common.runtime import LATCHED, FleetNode

_RETRY_S = 1.0


class PlanFeed:
    """Calls `on_plan` for each new plan, and again if a new launch changes the tolerances.

    Safety rule 3, as to the executor's tolerances, is enforced here.
    """

    def __init__(
        self,
        node: FleetNode,
        robots: RobotSettings,
        on_plan: Callable[[LivePlan, RobotSettings], None],
    ) -> None:
        self.plan_id = -1
        self.frame_id = ""
        self._node, self._robots, self._on_plan = node, robots, on_plan
        self._live: LivePlan | None = None
        self._has_tolerances = self._is_due = False
        node.listen(msg.Tolerances, topics.TOLERANCES, self._on_tolerances, LATCHED)
        node.listen(msg.Plan, topics.PLAN, self._receive, LATCHED)
        node.every(_RETRY_S, self._deliver)

    def _on_tolerances(self, message: Any) -> None:
        own, self._has_tolerances = self._robots, True
        self._robots = own.with_tolerances(message.arrival_tolerance_m, message.pose_error_m)
        if self._robots != own:
            self._is_due = True
            self._node.get_logger().warning(
                f"using the executor's arrival_tolerance_m ({message.arrival_tolerance_m:g}) and "
                f"pose_error_m ({message.pose_error_m:g}), not {own.arrival_tolerance_m:g} and "
                f"{own.pose_error_m:g}; give this node the launch's parameters"
            )
        self._deliver()

    def _receive(self, message: Any) -> None:
        # A restarted executor repeats its plan.
        if self._live is None or message.plan_id > self._live.plan_id:
            self._live, self._is_due = plan_from_message(message), True
            self.frame_id = message.header.frame_id
            self._deliver()

    def _deliver(self) -> None:
        if self._live is None or not self._is_due:
            return
        # An executor offers its tolerances before its plan. Other sources of a plan offer none.
        if self._has_tolerances or not self._node.count_publishers(topics.TOLERANCES):
            self.plan_id, self._is_due = self._live.plan_id, False
            self._on_plan(self._live, self._robots)
