"""Subscribes to the plan that the executor runs, with its tolerances, rules, robots and lanes."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from typing import Any

from ses_ros import msg
from ses_ros.fleet import topics
from ses_ros.fleet.live_messages import Roster
from ses_ros.fleet.messages import FleetPlan, SiteEdition
from ses_ros.fleet.settings import RobotSettings
from ses_ros.nodes.common.conversions import plan_from_message, traffic_from_message
from ses_ros.nodes.common.live_conversions import (
    edition_from_message,
    lanes_from_message,
    roster_from_message,
)
from ses_ros.nodes.common.runtime import LATCHED, FleetNode
from ses_ros.site.lane_graph import LaneGraph
from ses_ros.site.traffic import Traffic

_RETRY_S = 1.0


class PlanFeed:
    """Calls `on_plan` for each new plan, and again if a new launch changes the tolerances.

    It calls `on_roster` after that, and whenever robots join or leave. Once routes are live it
    calls `on_lanes`. When the site changes it calls that again, and `on_edition`.
    Safety rule 3 (the executor's tolerances apply) is enforced here.
    """

    def __init__(
        self,
        node: FleetNode,
        robots: RobotSettings,
        on_plan: Callable[[FleetPlan, RobotSettings], None],
        on_roster: Callable[[Roster], None] | None = None,
        on_lanes: Callable[[LaneGraph], None] | None = None,
        on_edition: Callable[[SiteEdition], None] | None = None,
    ) -> None:
        self.plan_id = -1
        self.frame_id = ""
        self._node, self._robots, self._on_plan = node, robots, on_plan
        self._given: FleetPlan | None = None
        self._has_tolerances = self._is_due = False
        node.listen(msg.Tolerances, topics.TOLERANCES, self._on_tolerances, LATCHED)
        self._traffic: tuple[int, Traffic] | None = None
        node.listen(msg.Traffic, topics.TRAFFIC, self._receive_traffic, LATCHED)
        node.listen(msg.Plan, topics.PLAN, self._receive, LATCHED)
        self._on_roster, self._on_lanes, self._on_edition = on_roster, on_lanes, on_edition
        self._edition: SiteEdition | None = None
        self._roster: Roster | None = None
        self._lanes: tuple[int, LaneGraph] | None = None
        self._unknown: set[str] = set()
        if on_roster:
            node.listen(msg.Roster, topics.ROSTER, self._receive_roster, LATCHED)
        if on_lanes:
            node.listen(msg.Lanes, topics.LANES, self._receive_lanes, LATCHED)
        node.listen(msg.SiteEdition, topics.SITE_EDITION, self._receive_edition, LATCHED)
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
        if self._given is None or message.plan_id > self._given.plan_id:
            self._given, self._is_due = plan_from_message(message), True
            self.frame_id = message.header.frame_id
            self._deliver()

    def _receive_traffic(self, message: Any) -> None:
        if self._traffic is None or message.plan_id > self._traffic[0]:
            self._traffic = message.plan_id, traffic_from_message(message)
            self._is_due |= message.plan_id == self.plan_id and bool(self._traffic[1])
            self._deliver()

    def _deliver(self) -> None:
        if self._given is None or not self._is_due:
            return
        # An executor offers its traffic rules and tolerances before its plan. Other sources do not.
        if self._traffic and self._traffic[0] == self._given.plan_id:
            site = replace(self._given.plan.site, traffic=self._traffic[1])
            self._given = replace(self._given, plan=replace(self._given.plan, site=site))
        elif self._node.count_publishers(topics.TRAFFIC):
            return
        if self._has_tolerances or not self._node.count_publishers(topics.TOLERANCES):
            self.plan_id, self._is_due = self._given.plan_id, False
            self._on_plan(self._given, self._robots)
            self._deliver_lanes()
            if self._roster is None or self._roster.plan_id < self.plan_id:
                self._roster = Roster.of(self.plan_id, self._given.plan)
            self._deliver_roster()

    def _receive_roster(self, message: Any) -> None:
        known = self._roster
        if known is None or (message.plan_id, message.version) > (known.plan_id, known.version):
            self._roster = roster_from_message(message)
            self._deliver_roster()

    def _deliver_roster(self) -> None:
        if self._on_roster and self._roster and self._roster.plan_id == self.plan_id:
            unknown = set(self._robots.served_robots) - set(self._roster.robots)
            for name in sorted(unknown - self._unknown):
                self._node.get_logger().warning(
                    f"parameter served_robots names {name!r}, which the plan lacks; it is served "
                    "if it has been added, or once it is"
                )
            self._unknown = unknown
            self._on_roster(self._roster)

    def _receive_lanes(self, message: Any) -> None:
        if self._lanes is None or message.plan_id > self._lanes[0]:
            self._lanes = message.plan_id, lanes_from_message(message)
            self._deliver_lanes()

    def _receive_edition(self, message: Any) -> None:
        known, offered = self._edition, (message.lanes.plan_id, message.edition)
        if known is None or offered > (known.plan_id, known.lanes.edition):
            self._edition = edition_from_message(message)
            if self._lanes is None or self._edition.plan_id >= self._lanes[0]:
                self._lanes = self._edition.plan_id, self._edition.lanes
            self._deliver_lanes()

    def _deliver_lanes(self) -> None:
        if self._on_edition and self._edition and self._edition.plan_id == self.plan_id:
            self._on_edition(self._edition)
        if self._on_lanes and self._lanes and self._lanes[0] == self.plan_id:
            self._on_lanes(self._lanes[1])
