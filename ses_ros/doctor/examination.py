"""Listens to the robots of a launch that has not been started, and collects what is wrong."""

from __future__ import annotations

import time
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

from rclpy.executors import SingleThreadedExecutor
from rclpy.parameter import Parameter

from ses_ros.bringup.request import Request
from ses_ros.doctor.drivers import CmdVelCheck, DriverCheck, Nav2DriverCheck
from ses_ros.doctor.poses import Sample, faults_of, faults_of_places
from ses_ros.drivers.vda5050.settings import BrokerSettings, Vda5050Settings
from ses_ros.drivers.vda5050.survey import survey
from ses_ros.files.text import quoted
from ses_ros.fleet.messages import Pose
from ses_ros.fleet.settings import PlanSettings, RobotSettings
from ses_ros.nodes.common.pose_feed import POSE_TYPES, TopicPoses
from ses_ros.nodes.common.runtime import SENSOR, FleetNode, client_node
from ses_ros.nodes.common.service_client import in_this_domain
from ses_ros.nodes.common.tf_poses import TfPoses
from ses_ros.site.lane_graph import LaneGraph

_SPIN_S = 0.05


@dataclass
class Findings:
    """Each fault is a sentence that says what to change."""

    fleet: list[str] = field(default_factory=list)
    robots: dict[str, list[str]] = field(default_factory=dict)
    figures: dict[str, dict[str, float | None]] = field(default_factory=dict)


def examine(
    request: Request,
    names: Sequence[str],
    lanes: LaneGraph | None,
    seconds: float,
    timeout_s: float,
) -> Findings:
    """Waits up to `timeout_s` for the robots to be found, and then listens for `seconds`."""
    if request.launch.driver == "vda5050":
        groups = request.settings(BrokerSettings), request.settings(Vda5050Settings)
        return Findings([], survey(names, *groups, request.settings(RobotSettings), timeout_s))
    with client_node("ses_doctor") as node:
        node.set_parameters([Parameter("use_sim_time", value=request.launch.use_sim_time)])
        return _Examination(node, request, names, lanes).run(seconds, timeout_s)


class _Examination:
    def __init__(
        self, node: FleetNode, request: Request, names: Sequence[str], lanes: LaneGraph | None
    ) -> None:
        self._node, self._request, self._lanes = node, request, lanes
        self._robots = robots = request.settings(RobotSettings)
        self._samples = {name: Sample() for name in names}
        self._frames: dict[str, str] = {}
        self._driver = self._driver_check(names)
        self._tf = (
            TfPoses(node, robots, self._on_pose, warns=False) if robots.pose_type == "tf" else None
        )
        (self._tf or TopicPoses(node, robots, self._on_pose)).follow(names)
        for name in () if self._tf else names:
            take = partial(self._on_message, name)
            node.listen(POSE_TYPES[robots.pose_type], self._pose_topic(name), take, SENSOR)

    def run(self, seconds: float, timeout_s: float) -> Findings:
        executor, samples = SingleThreadedExecutor(), self._samples
        executor.add_node(self._node)
        until_s = time.monotonic() + timeout_s
        while time.monotonic() < until_s and not self._has_heard_all():
            executor.spin_once(_SPIN_S)
        # What came during discovery has come in bursts. A robot that sent only then keeps its last.
        first = {name: sample.poses[-1:] for name, sample in samples.items()}
        samples.update({name: Sample() for name in samples})
        until_s = time.monotonic() + seconds
        while time.monotonic() < until_s:
            executor.spin_once(_SPIN_S)
        for name, poses in first.items():
            if not samples[name].poses:
                samples[name] = replace(samples[name], poses=poses, heard_s=[until_s] * len(poses))
        return self._findings(until_s)

    def _has_heard_all(self) -> bool:
        is_heard = all(each.poses or each.unreadable for each in self._samples.values())
        return is_heard and self._driver.is_done()

    def _driver_check(self, names: Sequence[str]) -> DriverCheck:
        arguments, driver = (self._node, self._request), self._request.launch.driver
        if driver == "nav2":
            has_limits = bool(self._lanes and len(self._lanes.site.traffic.slow_lanes))
            return Nav2DriverCheck(*arguments, names, has_limits=has_limits)
        return (CmdVelCheck if driver == "cmd_vel" else DriverCheck)(*arguments)

    def _on_pose(self, name: str, pose: Pose) -> None:
        self._samples[name].add(pose, time.monotonic(), self._node.now_s())

    def _on_message(self, name: str, message: Any) -> None:
        self._frames[name] = message.header.frame_id.lstrip("/")

    def _findings(self, until_s: float) -> Findings:
        robots, found = self._robots, Findings(list(self._of_clocks()))
        for name, sample in self._samples.items():
            is_heard = sample.poses or sample.unreadable
            found.figures[name] = sample.figures()
            found.robots[name] = [
                *(faults_of(sample, until_s, robots) if is_heard else [self._why_unheard(name)]),
                *self._of_frame(name),
                *self._driver.faults(name),
            ]
        if robots.pose_frame == "map":
            positions = {name: each.position for name, each in self._samples.items() if each.poses}
            for name, fault in faults_of_places(positions, self._lanes, robots):
                found.robots[name].append(fault)
        return found

    def _of_clocks(self) -> Iterator[str]:
        node, is_followed = self._node, self._request.launch.use_sim_time
        if len(node.get_node_names()) == 1:
            yield f"no other ROS node is found {in_this_domain()}, and check the network"
        clocks = node.count_publishers("/clock")
        if is_followed and not node.now_s():
            yield "nothing comes on /clock: bridge the clock, or drop use_sim_time:=true"
        elif clocks and not is_followed:
            yield "/clock is published: if the robots follow it, add use_sim_time:=true"
        if clocks > 1:
            yield f"/clock has {clocks} publishers, so time jumps to and fro: bridge it only once"

    def _why_unheard(self, name: str) -> str:
        if self._tf:
            return f"it has no pose: {self._tf.fault(name) or 'its transforms have stopped'}"
        topic, wanted = self._pose_topic(name), self._robots.pose_type
        writers = self._node.get_publishers_info_by_topic(topic)
        kinds = {writer.topic_type.rpartition("/")[2] for writer in writers}
        if wanted in kinds:
            return f"no pose comes on {topic}, though it has a publisher: check its localisation"
        if kinds:
            return f"{topic} carries {min(kinds)}, and not {wanted}: set pose_type"
        return f"nothing publishes {topic}: switch it on, or check pose_topic and pose_type"

    def _of_frame(self, name: str) -> Iterator[str]:
        frame, wanted = self._frames.get(name), self._request.settings(PlanSettings).frame_id
        if frame and frame != wanted.lstrip("/") and self._robots.pose_frame == "map":
            yield (
                f"its poses are in the frame {quoted(frame)}, and not in {quoted(wanted)}: take "
                "them from its localisation, with pose_type tf or another pose_topic. If the two "
                "frames are the same, set frame_id"
            )

    def _pose_topic(self, name: str) -> str:
        (topic,) = self._robots.topics(self._robots.pose_topic, [name])
        return self._node.resolve_topic_name(topic)
