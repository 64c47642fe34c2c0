"""Takes the robots' poses from tf, on one shared topic or on each robot's own."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import Any

from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy

from ses_ros.errors import InputError
from ses_ros.fleet.messages import Pose
from ses_ros.fleet.monitor.transforms import Chain, Transform, TransformTree
from ses_ros.fleet.settings import RobotSettings
from ses_ros.nodes.common.runtime import FleetNode

# Many publishers share these topics, so a short queue would lose some of them.
_MOVING = QoSProfile(depth=100, reliability=ReliabilityPolicy.BEST_EFFORT)
_STATIC = QoSProfile(depth=100, durability=DurabilityPolicy.TRANSIENT_LOCAL)
_CHECK_PERIOD_S = 3.0


def tf_message_type() -> Any:
    """`TFMessage`, which the ROS wheels lack."""
    try:
        from tf2_msgs.msg import TFMessage
    except ImportError:
        raise InputError(
            "pose_type tf needs tf2_msgs: apt install ros-$ROS_DISTRO-tf2-msgs, and source that "
            "ROS installation"
        ) from None
    return TFMessage


@dataclass
class _Robot:
    name: str
    map_frame: str
    base_frame: str
    chain: Chain | None = None
    stamp_s: float = math.nan
    faults: list[str] = field(default_factory=list)
    """Why it had no pose at each of the last checks."""


@dataclass
class _Topic:
    tree: TransformTree = field(default_factory=TransformTree)
    robots: list[_Robot] = field(default_factory=list)
    by_frame: dict[str, list[_Robot]] = field(default_factory=dict)

    def shared_frame(self, robot: _Robot) -> str:
        """A moving frame by which one robot's localisation would correct another robot's pose."""
        own = robot.chain.own if robot.chain else ()
        shared = (frame for frame in own if len(self.by_frame[frame]) > 1)
        return next((frame for frame in shared if not self.tree.is_static(frame)), "")

    def fault(self, robot: _Robot) -> str:
        """Why a robot has no pose, and what to do."""
        if robot.chain is None:
            top = self.tree.ancestors(robot.base_frame)[-1]
            return (
                f"nothing links the frame {top!r} to {robot.map_frame!r}. Give its "
                "localisation a first pose, or check tf_topic, tf_map_frame and tf_base_frame"
            )
        if frame := self.shared_frame(robot):
            return (
                f"it shares the moving frame {frame!r} with another robot. Give each robot its "
                "own, or publish that transform as a static one"
            )
        if self.tree.pose(robot.chain) is None:
            return (
                "its transforms are all static, or unstamped, or stamped by different clocks. "
                "Check that odometry and localisation run, with the same use_sim_time"
            )
        return ""


class TfPoses:
    """Calls `on_pose(name, pose)` whenever a robot's transforms give a pose with a new stamp."""

    def __init__(
        self,
        node: FleetNode,
        settings: RobotSettings,
        on_pose: Callable[[str, Pose], None],
        *,
        warns: bool = True,
    ) -> None:
        self._node, self._settings, self._on_pose = node, settings, on_pose
        self._type = tf_message_type()
        self._topics: dict[str, _Topic] = {}
        self._subscriptions: dict[str, list[Any]] = {}
        if warns:
            node.every(_CHECK_PERIOD_S, self._name_faults)

    def follow(self, names: Sequence[str]) -> None:
        """Delivers only these robots' poses from now on."""
        before, self._topics = self._topics, {}
        sources = self._settings.tf_sources(names)
        for name, (topic, map_frame, base_frame) in zip(names, sources, strict=True):
            known = _Topic(before[topic].tree) if topic in before else _Topic()
            self._topics.setdefault(topic, known).robots.append(_Robot(name, map_frame, base_frame))
        for topic in before.keys() - self._topics.keys():
            for subscription in self._subscriptions.pop(topic):
                self._node.destroy_subscription(subscription)
        for topic in self._topics.keys() - before.keys():
            self._subscriptions[topic] = [
                self._node.listen(self._type, name, partial(self._receive, topic, qos), qos)
                for name, qos in ((topic, _MOVING), (f"{topic}_static", _STATIC))
            ]
        for followed in self._topics.values():
            _trace(followed)

    def fault(self, name: str) -> str:
        """Why a robot has no pose, and what to do; empty if it has one."""
        return next(
            f"on {topic}, {fault}" if (fault := followed.fault(robot)) else ""
            for topic, followed in self._topics.items()
            for robot in followed.robots
            if robot.name == name
        )

    def _receive(self, name: str, qos: QoSProfile, message: Any) -> None:
        if (topic := self._topics.get(name)) is None:
            return
        children = []
        for stamped in message.transforms:
            at, turn = stamped.transform.translation, stamped.transform.rotation
            stamp = stamped.header.stamp
            stamp_s = math.inf if qos is _STATIC else stamp.sec + stamp.nanosec / 1e9
            link = Transform(stamp_s, (at.x, at.y, at.z), (turn.x, turn.y, turn.z, turn.w))
            children.append(stamped.child_frame_id.lstrip("/"))
            if topic.tree.add(stamped.header.frame_id.lstrip("/"), children[-1], link):
                _trace(topic)
        for robot in (robot for child in children for robot in topic.by_frame.get(child, ())):
            pose = robot.chain and topic.tree.pose(robot.chain)
            if pose and pose.stamp_s != robot.stamp_s and not topic.shared_frame(robot):
                robot.stamp_s = pose.stamp_s
                self._on_pose(robot.name, pose)

    def _name_faults(self) -> None:
        for name, topic in self._topics.items():
            for robot in topic.robots:
                fault = topic.fault(robot)
                robot.faults = [*robot.faults[-2:], fault]
                if fault and robot.faults[-2:] == [fault] * 2 and robot.faults != [fault] * 3:
                    self._node.get_logger().warning(f"{robot.name} has no pose: on {name}, {fault}")


def _trace(topic: _Topic) -> None:
    topic.by_frame = {}
    for robot in topic.robots:
        robot.chain = topic.tree.chain(robot.base_frame, robot.map_frame)
        for frame in (*robot.chain.own, *robot.chain.of_map) if robot.chain else ():
            topic.by_frame.setdefault(frame, []).append(robot)
