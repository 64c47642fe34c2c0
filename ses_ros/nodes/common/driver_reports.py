"""Carries what a driver knows of its robots to the executor."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from typing import Any

from ses_ros import msg
from ses_ros.fleet import topics
from ses_ros.fleet.messages import DRIVER_REPORT_S, DriverReport, DriverReports
from ses_ros.nodes.common.runtime import RELIABLE, FleetNode


def report_regularly(
    node: FleetNode,
    plan_id: Callable[[], int],
    reports: Callable[[], Iterable[DriverReport]],
    *,
    takes_ways_back: bool,
) -> None:
    """Publishes the reports for as long as the node runs."""
    publisher = node.create_publisher(msg.DriverReports, topics.DRIVER_REPORTS, RELIABLE)

    def publish() -> None:
        if rows := list(reports()):
            robots, rests_at, troubles = map(list, zip(*rows, strict=True))
            fields = {"robots": robots, "rests_at": rests_at, "troubles": troubles}
            publisher.publish(
                msg.DriverReports(plan_id=plan_id(), takes_ways_back=takes_ways_back, **fields)
            )

    node.every(DRIVER_REPORT_S, publish)


def reports_from_message(message: Any) -> DriverReports:
    """The value of a `DriverReports`."""
    robots = tuple(map(DriverReport, message.robots, message.rests_at, message.troubles))
    return DriverReports(message.plan_id, message.takes_ways_back, robots)
