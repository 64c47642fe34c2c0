"""The floor under the permission latency: like traffic through two nodes that decide nothing."""

from __future__ import annotations

import sys
import time
from functools import partial
from typing import Any

import numpy as np
from nav_msgs.msg import Odometry
from std_msgs.msg import UInt32

from benchmarks.fleet.probes import note_sends, save
from ses_ros.fleet.settings import RobotSettings
from ses_ros.nodes.common.pose_feed import decode_pose
from ses_ros.nodes.common.runtime import LATCHED, RELIABLE, SENSOR, FleetNode, run_node
from ses_ros.nodes.simulation.pose_publisher import PosePublisher
from ses_ros.plan.model import default_names

_POSES_A_SECOND = 10
_WARM_UP_BURSTS = 50


class Robots(FleetNode):
    """Sends poses whose x is a running number, and times the numbers that come back."""

    def __init__(self, robots: int, seconds: int) -> None:
        super().__init__("robots")
        names, self._zeros = default_names(robots), np.zeros((robots, 3))
        self._poses = PosePublisher(self, RobotSettings(), names, self._zeros, "map")
        self._bursts = _WARM_UP_BURSTS + seconds * _POSES_A_SECOND
        self._sent_s = note_sends(self._poses)
        self._latencies_s: list[float] = []
        for name in names:
            self.listen(UInt32, f"/{name}/answer", self._on_answer, LATCHED)
        self.every(1 / _POSES_A_SECOND, self._send)

    def _send(self) -> None:
        if len(self._sent_s) == self._bursts * len(self._zeros):
            save("relay", self._latencies_s)
            self.finish(0)
        poses = self._zeros.copy()
        poses[:, 0] = np.arange(len(poses)) + len(self._sent_s)
        self._poses.publish(0, poses, self._zeros[:, 0], self._zeros[:, 0])

    def _on_answer(self, message: Any) -> None:
        if message.data // len(self._zeros) >= _WARM_UP_BURSTS:
            self._latencies_s.append(time.time() - self._sent_s[message.data])


def first_hop(robots: int) -> FleetNode:
    """Passes on one pose in ten, as a monitor reports one arrival a second for each robot."""
    node = FleetNode("first_hop")
    publisher = node.create_publisher(UInt32, "/hop", RELIABLE)

    def forward(data: Any) -> None:
        number = int(decode_pose(data, Odometry).x)
        if sum(divmod(number, robots)) % _POSES_A_SECOND == 0:
            publisher.publish(UInt32(data=number))

    for name in default_names(robots):
        node.create_subscription(Odometry, f"/{name}/odom", forward, SENSOR, raw=True)
    return node


def second_hop(robots: int) -> FleetNode:
    """Answers on the robot's own topic."""
    node, names = FleetNode("second_hop"), default_names(robots)
    publishers = [node.create_publisher(UInt32, f"/{name}/answer", LATCHED) for name in names]
    node.listen(UInt32, "/hop", lambda sent: publishers[sent.data % robots].publish(sent), RELIABLE)
    return node


if __name__ == "__main__":
    role, *numbers = sys.argv[1:]
    roles: dict[str, Any] = {"robots": Robots, "first": first_hop, "second": second_hop}
    sys.exit(run_node(partial(roles[role], *map(int, numbers))))
