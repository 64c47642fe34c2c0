"""The `markers` node: draws the fleet for RViz and Foxglove, while somebody is looking."""

from __future__ import annotations

import math
import sys
import time
from dataclasses import replace
from functools import lru_cache
from typing import Any

from geometry_msgs.msg import Point
from visualization_msgs.msg import Marker, MarkerArray

from ses_ros import msg
from ses_ros.fleet import topics
from ses_ros.fleet.live_messages import GoalState, Presence, Roster
from ses_ros.fleet.messages import FleetPlan, Pose, SiteEdition, Snapshot
from ses_ros.fleet.settings import RobotSettings
from ses_ros.nodes.common.live_conversions import closures_from_message, routes_from_message
from ses_ros.nodes.common.plan_feed import PlanFeed
from ses_ros.nodes.common.pose_feed import PoseFeed
from ses_ros.nodes.common.runtime import LATCHED, FleetNode, run_node
from ses_ros.nodes.common.snapshot_feed import SnapshotFeed
from ses_ros.site.lane_graph import LaneGraph
from ses_ros.view.markers import FleetPicture
from ses_ros.view.shapes import Shape

SETTINGS = (RobotSettings,)
MARKERS = "/ses/markers"

_FRAME_PERIOD_S = 0.1
_WHOLE_PICTURE_PERIOD_S = 5.0
_QUEUE_DEPTH = 10
_MAX_BUSY_SHARE = 0.25


class Markers(FleetNode):
    """Sends the shapes that changed, and now and then all, for a viewer that missed some."""

    def __init__(self) -> None:
        super().__init__("markers")
        self._settings = self.settings(RobotSettings)
        self._publisher = self.create_publisher(MarkerArray, MARKERS, _QUEUE_DEPTH)
        self._poses = PoseFeed(self, self._settings, self._on_pose)
        self._feeds: list[Any] = []
        self._given: FleetPlan | None = None
        self._roster: Roster | None = None
        self._lanes: LaneGraph | None = None
        self._picture: FleetPicture | None = None
        self._viewers = 0
        self._shown: dict[tuple[str, int], Shape] = {}
        self._next_frame_s = self._next_whole_s = -math.inf
        self._plans = PlanFeed(
            self, self._settings, self._on_plan, self._on_roster, self._on_lanes, self._on_edition
        )
        self.every(_FRAME_PERIOD_S, self._on_timer)

    def _on_plan(self, given: FleetPlan, _robots: RobotSettings) -> None:
        self._look_away()
        self._given, self._roster, self._lanes = given, None, None

    def _on_roster(self, roster: Roster) -> None:
        self._roster = roster
        if self._picture is not None and self._given is not None:
            self._picture.see_roster(roster)
            members = roster.those(Presence.PRESENT, Presence.JOINING, Presence.LEAVING)
            self._poses.follow(self._given, roster.robots, members)

    def _on_edition(self, edition: SiteEdition) -> None:
        self._look_away()
        if given := self._given:
            self._given = replace(given, plan=replace(given.plan, walls_m=edition.walls_m))

    def _on_lanes(self, lanes: LaneGraph) -> None:
        self._lanes = lanes
        if self._picture is not None:
            self._picture.see_lanes(lanes)

    def _on_timer(self) -> None:
        viewers = self._publisher.get_subscription_count()
        if viewers > self._viewers:
            self._next_whole_s = -math.inf
        self._viewers = viewers
        if not viewers or self._given is None:
            self._look_away()
        elif (began_s := time.monotonic()) >= self._next_frame_s:
            self._draw(self._picture or self._watch(self._given), began_s)
            # A large fleet gets fewer frames, not a core that the other nodes may need.
            self._next_frame_s = began_s + (time.monotonic() - began_s) / _MAX_BUSY_SHARE

    def _watch(self, given: FleetPlan) -> FleetPicture:
        picture = self._picture = FleetPicture(given.plan, self._settings.robot_radius_m)

        def on_status(status: Any) -> None:
            if status.plan_id == given.plan_id:
                picture.floor.see_fleet(status.state, status.detail)
                for line in status.robots:
                    picture.see_status(line.robot, line.state, line.waits_for, (line.x, line.y))

        def on_snapshot(snapshot: Snapshot) -> None:
            if snapshot.plan_id == given.plan_id:
                picture.see_progress(snapshot.reached.tolist(), snapshot.released.tolist())

        def on_routes(routes: Any) -> None:
            if routes.plan_id == given.plan_id:
                picture.see_routes(routes_from_message(routes))

        def on_goals(message: Any) -> None:
            picture.floor.see_goals(
                [GoalState(g.goal_id, g.robot, g.place, g.x, g.y, g.state) for g in message.goals]
            )

        def on_closures(message: Any) -> None:
            picture.floor.see_closures(closures_from_message(message))

        if self._roster:
            self._on_roster(self._roster)
        if self._lanes:
            self._on_lanes(self._lanes)
        self._feeds = [
            self.listen(msg.FleetStatus, topics.STATUS, on_status, LATCHED),
            self.listen(msg.Routes, topics.ROUTES, on_routes, LATCHED),
            self.listen(msg.Goals, topics.GOALS, on_goals, LATCHED),
            self.listen(msg.Closures, topics.CLOSURES, on_closures, LATCHED),
            *SnapshotFeed(self, on_snapshot).subscriptions,
        ]
        self._next_whole_s = -math.inf
        return picture

    def _look_away(self) -> None:
        if self._picture is not None and self._given is not None:
            self._poses.follow(self._given, (), ())
            while self._feeds:
                self.destroy_subscription(self._feeds.pop())
            self._picture = None

    def _on_pose(self, robot: int, pose: Pose) -> None:
        if self._picture is not None:
            self._picture.see_pose(robot, (pose.x, pose.y))

    def _draw(self, picture: FleetPicture, now_s: float) -> None:
        markers = []
        if now_s >= self._next_whole_s:
            self._next_whole_s, self._shown = now_s + _WHOLE_PICTURE_PERIOD_S, {}
            markers.append(Marker(action=Marker.DELETEALL))
        shapes = {(shape.layer, shape.number): shape for shape in picture.shapes()}
        markers += [
            Marker(ns=layer, id=number, action=Marker.DELETE)
            for layer, number in self._shown.keys() - shapes.keys()
        ]
        markers += [_marker(s) for key, s in shapes.items() if self._shown.get(key) != s]
        self._shown = shapes
        for marker in markers:
            marker.header.frame_id = self._plans.frame_id
        if markers:
            self._publisher.publish(MarkerArray(markers=markers))


def _marker(shape: Shape) -> Marker:
    marker = Marker(ns=shape.layer, id=shape.number, text=shape.text)
    colour, scale, position = marker.color, marker.scale, marker.pose.position
    colour.r, colour.g, colour.b, colour.a = shape.colour
    scale.x = scale.y = scale.z = shape.size_m
    position.z = shape.height_m
    if shape.kind == "TEXT":
        marker.type = Marker.TEXT_VIEW_FACING
        position.x, position.y = shape.points[0]
        scale.x = scale.y = 0.0
        return marker
    marker.type = getattr(Marker, shape.kind)
    marker.points = [_point(x, y) for x, y in shape.points]
    if shape.kind == "ARROW":
        # The head's width and length.
        scale.y = scale.z = 3 * shape.size_m
    elif shape.kind.startswith("LINE"):
        scale.y = scale.z = 0.0
    return marker


@lru_cache(maxsize=1 << 15)
def _point(x: float, y: float) -> Point:
    """Routes pass the same few points over and over, and a message is slow to build."""
    return Point(x=x, y=y)


def main() -> int:
    """The node's program."""
    return run_node(Markers)


if __name__ == "__main__":
    sys.exit(main())
