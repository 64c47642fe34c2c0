"""Everything that the executor publishes."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import replace
from typing import Any

from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus, KeyValue
from std_msgs.msg import Header

from ses_ros import msg
from ses_ros.fleet import topics
from ses_ros.fleet.executor.outbox import Announcements
from ses_ros.fleet.executor.status import FleetStatus, RobotStatus
from ses_ros.fleet.fixed_routes import FixedRoutes
from ses_ros.fleet.settings import RobotSettings
from ses_ros.fleet.state.state import FleetState
from ses_ros.nodes.common import conversions, live_conversions, wire
from ses_ros.nodes.common.runtime import LATCHED, RELIABLE, REQUESTS, FleetNode
from ses_ros.nodes.executor_interface.whole_routes import WholeRoutes

_LEVELS = {
    **dict.fromkeys(("halted", "off_route", "beyond_permission"), DiagnosticStatus.ERROR),
    **dict.fromkeys(("paused", "unseen", "silent", "bad_pose", "delayed"), DiagnosticStatus.WARN),
    **dict.fromkeys(("blocked", "joining", "leaving"), DiagnosticStatus.WARN),
}


class ExecutorOutputs:
    """Created only once this executor has won the fleet, so that a refused one stays silent."""

    def __init__(self, node: FleetNode, frame_id: str, robots: RobotSettings) -> None:
        self._node, self._frame_id, self._robots = node, frame_id, robots
        # Published before the plan, so that a node that receives the plan knows to wait for these.
        self._tolerances = node.create_publisher(msg.Tolerances, topics.TOLERANCES, LATCHED)
        self._tolerances.publish(
            msg.Tolerances(
                arrival_tolerance_m=robots.arrival_tolerance_m, pose_error_m=robots.pose_error_m
            )
        )
        self._traffic = node.create_publisher(msg.Traffic, topics.TRAFFIC, LATCHED)
        self._plan = node.create_publisher(msg.Plan, topics.PLAN, LATCHED)
        self._order = node.create_publisher(msg.Order, topics.ORDER, LATCHED)
        self._snapshot = node.create_publisher(msg.Snapshot, topics.SNAPSHOT, LATCHED)
        self._status = node.create_publisher(msg.FleetStatus, topics.STATUS, LATCHED)
        self._diagnostics = node.create_publisher(DiagnosticArray, "/diagnostics", RELIABLE)
        self._lanes = node.create_publisher(msg.Lanes, topics.LANES, LATCHED)
        self._roster = node.create_publisher(msg.Roster, topics.ROSTER, LATCHED)
        self.routes = WholeRoutes(node)
        self._route_news = node.create_publisher(msg.RouteNews, topics.ROUTE_NEWS, REQUESTS)
        self._live_snapshot = node.create_publisher(msg.LiveSnapshot, topics.LIVE_SNAPSHOT, LATCHED)
        self._goals = node.create_publisher(msg.Goals, topics.GOALS, LATCHED)
        self._goal_ends = node.create_publisher(msg.GoalState, topics.GOAL_ENDS, RELIABLE)
        self._closures = node.create_publisher(msg.Closures, topics.CLOSURES, LATCHED)
        self._editions = node.create_publisher(msg.SiteEdition, topics.SITE_EDITION, LATCHED)
        self._permissions: dict[str, Any] = {}
        self._latched: set[str] = set()

    def publish_plan(self, state: FleetState) -> None:
        """Announces a plan, and opens a topic for each robot that has none yet."""
        self._state, self.fixed_routes = state, FixedRoutes(state.given.plan)
        self._open_new(state.given.plan.robots)
        self._publish_given()
        if not state.routes_are_live:
            self._closures.publish(msg.Closures(header=self._header()))

    def publish(self, news: Announcements) -> None:
        """Permissions go first, since robots wait for them, unless the site has changed."""
        if news.lanes and news.lanes.edition:
            roadmap = self._state.site_files.get("roadmap", "")
            self._editions.publish(live_conversions.edition_to_message(self._state.given, roadmap))
            self._publish_given()
        if news.roster:
            self._open_new(news.roster.robots)
        for robot in self._latched.intersection(news.withdrawn):
            # DDS forgets a latched message only together with its publisher.
            self._node.destroy_publisher(self._permissions[robot])
            self._open(robot)
        if news.permissions:
            header = wire.header_bytes(self._node.get_clock().now().nanoseconds, self._frame_id)
            for permission in news.permissions:
                message = wire.permission_bytes(permission, header)
                self._permissions[permission.robot].publish(message)
                self._latched.add(permission.robot)
        self._publish_state(news)
        if news.snapshot and news.snapshot.live:
            snapshot = live_conversions.live_snapshot_to_message(news.snapshot, news.snapshot.live)
            self._live_snapshot.publish(snapshot)
        elif news.snapshot:
            # Never for live routes: a monitor that knows only the plan would misread the indices.
            self._snapshot.publish(conversions.snapshot_to_message(news.snapshot))
        self._node.log(news.notices)

    def publish_status(self, status: FleetStatus) -> None:
        """The status, and the same as diagnostics if anybody reads those."""
        status = replace(status, robots=list(map(self._with_topic_fault, status.robots)))
        robots = [msg.RobotStatus(**vars(robot)) for robot in status.robots]
        fields = vars(status) | {"robots": robots, "header": self._header()}
        if (goals := fields.pop("goals")) is not None:
            listed = [msg.GoalState(**vars(goal)) for goal in goals]
            self._goals.publish(msg.Goals(header=fields["header"], goals=listed))
        self._status.publish(msg.FleetStatus(**fields))
        if self._diagnostics.get_subscription_count():
            self._diagnostics.publish(
                DiagnosticArray(header=self._header(), status=_diagnoses(status))
            )

    def _with_topic_fault(self, status: RobotStatus) -> RobotStatus:
        if status.state != "delayed" or status.reached == status.released:
            return status
        publisher = self._permissions[status.robot]
        if publisher.get_subscription_count():
            return status
        detail = (
            f"may move, but nothing subscribes to {publisher.topic_name}: start its driver, and "
            "check permission_topic, served_robots and the network"
        )
        return replace(status, detail=detail)

    def _publish_given(self) -> None:
        given = self._state.given
        self._traffic.publish(
            conversions.traffic_to_message(given.plan_id, given.plan.site.traffic)
        )
        self._plan.publish(conversions.plan_to_message(given, self._header()))

    def _publish_state(self, news: Announcements) -> None:
        if news.closures is not None:
            self._closures.publish(
                live_conversions.closures_to_message(news.closures, self._header())
            )
        if news.lanes:
            self._lanes.publish(
                live_conversions.lanes_to_message(self._state.given.plan_id, news.lanes)
            )
        if news.roster:
            self._roster.publish(live_conversions.roster_to_message(news.roster))
        for each in news.route_news:
            self._route_news.publish(live_conversions.route_news_to_message(each))
        if news.routes and not news.routes.are_live:
            self._order.publish(conversions.order_to_message(self.fixed_routes.order(news.routes)))
        elif news.routes:
            self.routes.publish(news.routes)
        for goal in news.ended_goals:
            self._goal_ends.publish(msg.GoalState(**vars(goal)))

    def _open_new(self, robots: Iterable[str]) -> None:
        for robot in robots:
            if robot not in self._permissions:
                self._open(robot)

    def _open(self, robot: str) -> None:
        (topic,) = self._robots.topics(self._robots.permission_topic, [robot])
        self._permissions[robot] = self._node.create_publisher(msg.MovePermission, topic, LATCHED)
        self._latched.discard(robot)

    def _header(self) -> Header:
        return Header(stamp=self._node.get_clock().now().to_msg(), frame_id=self._frame_id)


def _diagnoses(status: FleetStatus) -> list[DiagnosticStatus]:
    fleet = _diagnosis("fleet", status.state, status.detail)
    fleet.values = [
        KeyValue(key="swaps", value=str(status.swaps)),
        KeyValue(key="rejected_proposals", value=str(status.rejected_proposals)),
    ]
    return [fleet, *(_diagnosis(item.robot, item.state, item.detail) for item in status.robots)]


def _diagnosis(subject: str, state: str, detail: str) -> DiagnosticStatus:
    return DiagnosticStatus(
        level=_LEVELS.get(state, DiagnosticStatus.OK),
        name=f"ses_ros: {subject}",
        hardware_id=subject,
        message=f"{state}: {detail}" if detail else state,
    )
