"""Reads how one robot's Nav2 is set up, and whether its costmap gets any scan."""

from __future__ import annotations

import time
from functools import partial
from typing import Any

from rcl_interfaces.srv import GetParameters
from rclpy.node import Node, NodeNameNonExistentError
from rclpy.parameter import parameter_value_to_python

from ses_ros.drivers.nav2.fitness import Fitness
from ses_ros.drivers.nav2.settings import Nav2Settings
from ses_ros.fleet.settings import RobotSettings

_SENSORS = {"sensor_msgs/msg/LaserScan", "sensor_msgs/msg/PointCloud2"}
_PATIENCE_S = 3.0


class _RemoteParameters:
    """Asks for one at a time, since a request that names an unknown one gets no value at all."""

    def __init__(self, node: Node, owner: str) -> None:
        self.client: Any = node.create_client(GetParameters, f"{owner}/get_parameters")
        self.calls: dict[str, Any] = {}
        self._values: dict[str, Any] = {}

    def get(self, name: str) -> Any:
        """None if the node has no such parameter, or has yet to answer."""
        if name not in self._values and name not in self.calls and self.client.service_is_ready():
            self.calls[name] = self.client.call_async(GetParameters.Request(names=[name]))
            self.calls[name].add_done_callback(partial(self._take, name))
        return self._values.get(name)

    def forget(self) -> None:
        """The next `get` of each asks again."""
        for call in self.calls.values():
            self.client.remove_pending_request(call)
        self.calls, self._values = {}, {}

    def _take(self, name: str, call: Any) -> None:
        if name in self.calls and self.calls[name] == call:
            del self.calls[name]
            values = call.result().values if call.result() else ()
            self._values[name] = parameter_value_to_python(values[0]) if values else None


class Nav2Check:
    """Keeps asking, since Nav2 has its parameters only once it is configured, and may restart."""

    def __init__(
        self, node: Node, name: str, speed_mps: float, robots: RobotSettings, settings: Nav2Settings
    ) -> None:
        self.faults: list[str] | None = None
        """What to change. None until the controller server has been read."""
        self.speed_mps = speed_mps
        """The lower of the fleet's figure and the controller's own."""
        (self.controller,) = robots.topics(settings.nav2_controller_node, [name])
        (service,) = robots.topics(settings.nav2_clear_costmap_service, [name])
        # The costmap's node has the name of the namespace that it lives in.
        self._namespace = service.rpartition("/")[0]
        self._costmap_name = self._namespace.rpartition("/")[2]
        costmap = f"{self._namespace}/{self._costmap_name}" if self._namespace else self.controller
        self._remotes = _RemoteParameters(node, self.controller), _RemoteParameters(node, costmap)
        self._node, self._asked_s = node, time.monotonic()
        controller, of_costmap = (remote.get for remote in self._remotes)
        self._fitness = Fitness(controller, of_costmap, speed_mps, robots, settings)

    def poll(self) -> None:
        """Brings `faults` up to date. Call it periodically."""
        now_s, is_up = time.monotonic(), self._remotes[0].client.service_is_ready()
        was_asking = self._is_asking()
        faults = self._fitness.faults() if is_up else None
        if not was_asking:
            self._asked_s = now_s
        if self._is_asking() and is_up and now_s - self._asked_s < _PATIENCE_S:
            return
        if faults is None or self._is_asking():
            for remote in self._remotes:
                remote.forget()
            return
        self.faults, self.speed_mps = faults + self._blindness(), self._fitness.top_speed_mps()

    def sensor_topics(self) -> dict[str, str] | None:
        """The type of each topic that the costmap takes obstacles from. None if it is not found."""
        try:
            heard = self._node.get_subscriber_names_and_types_by_node(
                self._costmap_name, self._namespace
            )
        except (NodeNameNonExistentError, ValueError):
            return None
        return {topic: kinds[0] for topic, kinds in heard if kinds[0] in _SENSORS}

    def _is_asking(self) -> bool:
        return any(remote.calls for remote in self._remotes)

    def _blindness(self) -> list[str]:
        topics, own = self.sensor_topics(), f"{self._namespace.rpartition('/')[0]}/scan"
        if topics is None or (own in topics and self._node.count_publishers(own)):
            return []
        if not topics:
            fault = "takes no scan"
        elif not any(map(self._node.count_publishers, topics)):
            fault = f"listens on {' and '.join(topics)}, where nothing is published"
        elif "/scan" in topics and self._node.count_publishers(own):
            fault = "listens on /scan, which is not this robot's own"
        else:
            return []
        advice = f"set the topic of its scan to {own}, or wherever this robot's lidar publishes"
        return [f"its local costmap {fault}, so it will drive through obstacles: {advice}"]
