"""The `monitor` program."""

from __future__ import annotations

import secrets
import sys
from dataclasses import replace
from itertools import islice

from ses_ros import msg
from ses_ros.fleet import topics
from ses_ros.fleet.clock import HEARTBEAT_S
from ses_ros.fleet.live_messages import Roster
from ses_ros.fleet.messages import FleetPlan, Pose, Progress, Snapshot
from ses_ros.fleet.monitor.monitor import Monitor
from ses_ros.fleet.settings import MonitorSettings, RobotSettings
from ses_ros.nodes.common.clock_check import warn_of_missing_clock
from ses_ros.nodes.common.plan_feed import PlanFeed
from ses_ros.nodes.common.pose_feed import PoseFeed
from ses_ros.nodes.common.runtime import RELIABLE, FleetNode, exempt_from_collection, run_node
from ses_ros.nodes.common.snapshot_feed import SnapshotFeed
from ses_ros.nodes.common.wire import progress_bytes
from ses_ros.site.lane_graph import LaneGraph

SETTINGS = (RobotSettings, MonitorSettings)

_POSES_A_TURN = 12


class MonitorNode(FleetNode):
    """Turns the robots' poses into progress and delays.

    Of the poses that have come at once, those that may show an arrival or a fault are judged first.
    """

    def __init__(self) -> None:
        super().__init__("monitor")
        robots, self._settings = self.settings(RobotSettings), self.settings(MonitorSettings)
        self._monitor: Monitor | None = None
        self._delayed: set[str] = set()
        self._unsent: list[Progress] = []
        self._put_off: dict[int, Pose] = {}
        self._progress = self.create_publisher(msg.Progress, topics.PROGRESS, RELIABLE)
        self._delays = self.create_publisher(msg.Delay, topics.DELAYS, RELIABLE)
        self._poses = PoseFeed(self, robots, self._on_pose)
        PlanFeed(self, robots, self._on_plan, self._on_roster, self._on_lanes)
        self._snapshots = SnapshotFeed(self, self._on_snapshot)
        self.every(HEARTBEAT_S, self._heartbeat)
        warn_of_missing_clock(self)

    def _on_plan(self, given: FleetPlan, robots: RobotSettings) -> None:
        self._monitor = Monitor(given, secrets.randbits(63), robots, self._settings)
        self._delayed.clear()
        self._put_off.clear()
        self._unsent.clear()
        if self._snapshots.latest:
            self._monitor.on_snapshot(self._snapshots.latest)
        self.soon(exempt_from_collection)

    def _on_roster(self, roster: Roster) -> None:
        if monitor := self._monitor:
            monitor.on_roster(roster)
            self._poses.follow(monitor.given, roster.robots, monitor.robots)

    def _on_lanes(self, lanes: LaneGraph) -> None:
        if self._monitor:
            self._monitor.on_lanes(lanes)

    def _on_snapshot(self, snapshot: Snapshot) -> None:
        if self._monitor:
            self._monitor.on_snapshot(snapshot)

    def _on_pose(self, robot: int, pose: Pose) -> None:
        if self._monitor is None:
            return
        if earlier := self._put_off.pop(robot, None):
            self._judge(robot, earlier, self.now_s())
        if self._monitor.can_wait(robot, pose):
            self._put_off[robot] = pose
            self.soon(self._catch_up)
        else:
            self._judge(robot, pose, self.now_s())

    def _catch_up(self, count: int = _POSES_A_TURN) -> None:
        now_s = self.now_s()
        for robot in list(islice(self._put_off, count)):
            self._judge(robot, self._put_off.pop(robot), now_s)
        if self._put_off:
            self.soon(self._catch_up)

    def _judge(self, robot: int, pose: Pose, now_s: float) -> None:
        if self._monitor and (progress := self._monitor.on_pose(robot, pose, now_s)):
            self._unsent.append(progress)
            self.soon(self._send_news)

    def _send_news(self) -> None:
        if self._unsent:
            latest = {report.robot: report for news in self._unsent for report in news.robots}
            self._publish(replace(self._unsent[-1], robots=tuple(latest.values())))

    def _heartbeat(self) -> None:
        if self._monitor is not None:
            # A pose that has come must not count as missing.
            self._catch_up(len(self._put_off))
            self._publish(self._monitor.heartbeat(self.now_s()))
            self.log(self._monitor.notices)
            self._monitor.notices.clear()

    def _publish(self, progress: Progress) -> None:
        # A heartbeat also covers every report that is waiting to be sent.
        self._unsent.clear()
        self._progress.publish(progress_bytes(progress))
        for report in progress.robots:
            if report.delayed != (report.robot in self._delayed):
                self._delayed ^= {report.robot}
                stamp = self.get_clock().now().to_msg()
                self._delays.publish(
                    msg.Delay(
                        stamp=stamp,
                        plan_id=progress.plan_id,
                        robot=report.robot,
                        delayed=report.delayed,
                    )
                )


def main() -> int:
    """Runs the node."""
    return run_node(MonitorNode)


if __name__ == "__main__":
    sys.exit(main())
