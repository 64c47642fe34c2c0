"""The `vda5050` driver: permissions become orders, and vehicle states become progress."""

from __future__ import annotations

import sys
import time
from collections.abc import Iterator
from dataclasses import replace

from ses_ros import msg
from ses_ros.drivers.vda5050.addresses import check_names
from ses_ros.drivers.vda5050.dispatcher import Dispatcher
from ses_ros.drivers.vda5050.link import Link, Message, Status
from ses_ros.drivers.vda5050.route import edge_ids_of
from ses_ros.drivers.vda5050.settings import BrokerSettings, Vda5050Settings
from ses_ros.errors import InputError
from ses_ros.fleet import topics
from ses_ros.fleet.live_messages import Roster
from ses_ros.fleet.messages import UNDER_WAY, DriverReport, FleetPlan, SiteEdition
from ses_ros.fleet.settings import MonitorSettings, PlanSettings, RobotSettings
from ses_ros.fleet.site_loading import read_roadmap
from ses_ros.nodes.common.driver_reports import report_regularly
from ses_ros.nodes.common.permission_feed import PermissionFeed
from ses_ros.nodes.common.plan_feed import PlanFeed
from ses_ros.nodes.common.runtime import RELIABLE, FleetNode, run_node
from ses_ros.nodes.common.snapshot_feed import SnapshotFeed
from ses_ros.nodes.common.wire import progress_bytes

SETTINGS = (PlanSettings, RobotSettings, MonitorSettings, BrokerSettings, Vda5050Settings)

_PERIOD_S = 0.01


class Vda5050Driver(FleetNode):
    """Keeps nothing of its own: after a restart the vehicles' states say where things stand."""

    def __init__(self) -> None:
        super().__init__("vda5050_driver")
        robots, settings = self.settings(RobotSettings), self.settings(Vda5050Settings)
        check_names(settings)
        self._site = self.settings(PlanSettings)
        self._dispatcher = Dispatcher(self.settings(MonitorSettings), settings, self._edge_ids(""))
        self._link = Link(self.settings(BrokerSettings))
        if self._link.exposes_password:
            self.get_logger().warning("the MQTT password travels unencrypted: use mqtts://")
        self._status: Status | None = None
        self._progress = self.create_publisher(msg.Progress, topics.PROGRESS, RELIABLE)
        self._delays = self.create_publisher(msg.Delay, topics.DELAYS, RELIABLE)
        self._permissions = PermissionFeed(self, robots, self._dispatcher.permit)
        PlanFeed(
            self,
            robots,
            self._on_plan,
            self._on_roster,
            self._dispatcher.on_lanes,
            self._on_edition,
        )
        SnapshotFeed(self, self._dispatcher.on_snapshot)
        self.every(_PERIOD_S, self._step)
        report_regularly(
            self, lambda: self._dispatcher.plan_id, self._reports, takes_ways_back=False
        )

    def on_shutdown(self) -> None:
        """The vehicles drive to the end of their bases, which they hold in any case."""
        self._link.close()

    def _on_edition(self, edition: SiteEdition) -> None:
        self._permissions.on_edition(edition)
        self._dispatcher.name_edges(self._edge_ids(edition.roadmap))

    def _edge_ids(self, reloaded: str) -> dict[tuple[str, str], str]:
        site = replace(self._site, roadmap=reloaded or self._site.roadmap)
        try:
            roadmap = read_roadmap(site) if site.roadmap else None
        except InputError as error:
            # A file that has gone since the launch must not end the fleet.
            self.get_logger().warning(f"orders will not have the roadmap's edge ids: {error}")
            return {}
        edges = roadmap.edges.values() if roadmap else ()
        if site.vehicles_know_layout == "auto" and any(edge.needs_more for edge in edges):
            raise InputError(
                "the roadmap has lanes that are curved, are not driven forwards or need an action: "
                "give the executor and this driver vehicles_know_layout:=true to leave them out, "
                "or false if the vehicles drive straight from node to node"
            )
        return edge_ids_of(roadmap) if roadmap else {}

    def _reports(self) -> Iterator[DriverReport]:
        troubles = self._dispatcher.troubles()
        return (
            DriverReport(name, UNDER_WAY, troubles.get(name, ""))
            for name in self._dispatcher.vehicles
        )

    def _on_plan(self, given: FleetPlan, robots: RobotSettings) -> None:
        self._dispatcher.follow(given, robots)
        self._permissions.restart(given.plan.site)

    def _on_roster(self, roster: Roster) -> None:
        self._dispatcher.on_roster(roster)
        self._link.subscribe(self._dispatcher.topics)
        self._permissions.follow(self._dispatcher.vehicles)

    def _step(self) -> None:
        dispatcher, now_s = self._dispatcher, time.monotonic()
        for event in self._link.events():
            if isinstance(event, Message):
                dispatcher.receive(event.topic, event.payload, retained=event.retained, now_s=now_s)
            else:
                self._on_status(event)
        output = dispatcher.step(now_s)
        for topic, payload in output.messages:
            self._link.publish(topic, payload)
        if output.progress:
            self._progress.publish(progress_bytes(output.progress))
        for robot in output.delay_changes:
            delay = msg.Delay(plan_id=dispatcher.plan_id, robot=robot.robot, delayed=robot.delayed)
            delay.stamp = self.get_clock().now().to_msg()
            self._delays.publish(delay)
        for warning in output.warnings:
            self.get_logger().warning(warning)

    def _on_status(self, status: Status) -> None:
        if status != self._status:
            self._status = status
            self._dispatcher.set_connected(status.connected)
            self.log([status.notice])


def main() -> int:
    """Runs the driver."""
    return run_node(Vda5050Driver)


if __name__ == "__main__":
    sys.exit(main())
