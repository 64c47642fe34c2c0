"""Checks that each robot offers what its driver needs. Nothing is sent that could move one."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import suppress
from functools import partial
from importlib import import_module

from ses_ros.bringup.request import Request
from ses_ros.drivers.nav2.settings import Nav2Settings
from ses_ros.drivers.settings import CmdVelSettings
from ses_ros.fleet.settings import RobotSettings
from ses_ros.nodes.common.cmd_vel import command_type, why_unheard
from ses_ros.nodes.common.nav2_check import Nav2Check
from ses_ros.nodes.common.runtime import SENSOR, FleetNode

_POLL_S = 0.2


class DriverCheck:
    """For robots that take their permissions themselves, and the base of the other checks."""

    def __init__(self, node: FleetNode, request: Request) -> None:
        self._node, self._request, self._robots = node, request, request.settings(RobotSettings)

    def is_done(self) -> bool:
        """Whether it has every answer that it has asked for."""
        return True

    def faults(self, name: str) -> Iterator[str]:
        """What to change for one robot."""
        topic = self._topic(self._robots.permission_topic, name)
        if not self._node.count_subscribers(topic):
            yield (
                f"nothing subscribes to {topic}: start its client, or choose a driver with "
                "driver:=nav2, cmd_vel or vda5050"
            )

    def _topic(self, template: str, name: str) -> str:
        return self._node.resolve_topic_name(self._robots.topics(template, [name])[0])


class CmdVelCheck(DriverCheck):
    """For `driver:=cmd_vel`."""

    def faults(self, name: str) -> Iterator[str]:
        """What to change for one robot."""
        settings = self._request.settings(CmdVelSettings)
        topic = self._topic(settings.cmd_vel_topic, name)
        yield from filter(None, [why_unheard(self._node, topic, command_type(settings))])
        writers = {each.node_name for each in self._node.get_publishers_info_by_topic(topic)}
        if others := sorted(writers - {"cmd_vel_driver"}):
            yield f"{', '.join(others)} also commands it on {topic}: stop that, or use a mux"


class Nav2DriverCheck(DriverCheck):
    """For `driver:=nav2`."""

    def __init__(
        self, node: FleetNode, request: Request, names: Sequence[str], *, has_limits: bool
    ) -> None:
        super().__init__(node, request)
        self._settings, self._has_limits = request.settings(Nav2Settings), has_limits
        robots = self._robots
        self._checks = {
            name: Nav2Check(node, name, robots.speed_of(number), robots, self._settings)
            for number, name in enumerate(names)
        }
        self._has_scan: dict[str, bool] = {}
        node.every(_POLL_S, self._poll)

    def is_done(self) -> bool:
        """Whether it has every answer that it has asked for."""
        is_read = all(check.faults is not None for check in self._checks.values())
        return is_read and all(self._has_scan.values())

    def faults(self, name: str) -> Iterator[str]:
        """What to change for one robot."""
        check, settings = self._checks[name], self._settings
        action = self._topic(settings.nav2_action, name)
        if not self._node.count_publishers(f"{action}/_action/status"):
            yield f"there is no action {action}: start Nav2 in its namespace, or check nav2_action"
            return
        if check.faults is None:
            yield f"{check.controller} does not tell its parameters: check nav2_controller_node"
        yield from check.faults or ()
        if (topics := check.sensor_topics()) is None:
            yield "its local costmap is not found: check nav2_clear_costmap_service"
        for topic in filter(self._node.count_publishers, topics or ()):
            if not self._has_scan.get(topic, True):
                yield f"no scan comes on {topic}, so it sees no obstacle: check its lidar"
        topic = self._topic(settings.nav2_speed_limit_topic, name)
        if self._has_limits and not self._node.count_subscribers(topic):
            yield f"nothing takes speed limits on {topic}: check nav2_speed_limit_topic"

    def _poll(self) -> None:
        for check in self._checks.values():
            check.poll()
            for topic, kind in (check.sensor_topics() or {}).items():
                if topic not in self._has_scan and self._node.count_publishers(topic):
                    self._listen(topic, kind.rpartition("/")[2])

    def _listen(self, topic: str, kind: str) -> None:
        # Without sensor_msgs, a publisher must do as the proof.
        with suppress(ImportError):
            message_type = getattr(import_module("sensor_msgs.msg"), kind)
            self._has_scan[topic] = False
            self._node.listen(message_type, topic, partial(self._hear, topic), SENSOR, raw=True)

    def _hear(self, topic: str, _data: bytes) -> None:
        self._has_scan[topic] = True
