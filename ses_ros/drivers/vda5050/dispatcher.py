"""Stands between the executor and the vehicles, as both their driver and their monitor."""

from __future__ import annotations

import secrets
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field

from ses_ros.drivers.vda5050.addresses import Address, address_of, addresses
from ses_ros.drivers.vda5050.delay_detector import DelayDetector
from ses_ros.drivers.vda5050.orders import encode
from ses_ros.drivers.vda5050.route import Route, node_places
from ses_ros.drivers.vda5050.settings import Vda5050Settings
from ses_ros.drivers.vda5050.vehicle import Vehicle
from ses_ros.errors import InputError
from ses_ros.fleet.known_route import KnownRoute, is_newer
from ses_ros.fleet.live_messages import Presence, Roster
from ses_ros.fleet.messages import FleetPlan, Permission, Progress, RobotProgress, Snapshot
from ses_ros.fleet.settings import MonitorSettings, RobotSettings
from ses_ros.plan.model import PlacedPlan
from ses_ros.site.lane_graph import LaneGraph
from ses_ros.site.locations import NamedSite, Point

_HEARD = ("factsheet", "state", "connection")
_REPORT_PERIOD_S = 0.5
_SWEEP_PERIOD_S = 0.1
"""How often every vehicle's timeouts are checked. A vehicle with new input is served at once."""


@dataclass
class Output:
    """What one step has decided."""

    messages: list[tuple[str, bytes]] = field(default_factory=list)
    """MQTT topics and payloads."""
    progress: Progress | None = None
    delay_changes: list[RobotProgress] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)


class Dispatcher:
    """Takes plans, permissions, MQTT messages and wall time. Each `step` returns an `Output`."""

    def __init__(
        self,
        monitor: MonitorSettings,
        settings: Vda5050Settings,
        edge_ids: Mapping[tuple[str, str], str] | None = None,
    ) -> None:
        self._edge_ids = dict(edge_ids or {})
        self._factsheets: dict[str, bytes] = {}
        """A vehicle need not send its factsheet again for the next plan."""
        self._modes: dict[Address, str] = {}
        """Nor does a new plan allow requests to a vehicle that is driven by hand."""
        self.plan_id = -1
        self.vehicles: dict[str, Vehicle] = {}
        self.topics: dict[str, tuple[str, str]] = {}
        """The topics to subscribe to, each with its robot and its last level."""
        self._monitor, self._settings = monitor, settings
        self._given: tuple[PlacedPlan, RobotSettings]
        self._site: NamedSite | None = None
        self._places: dict[str, Point] = {}
        self._known = 0
        """How many robots the fleet had when it was last looked at."""
        self._warnings: list[str] = []
        self._snapshot: Snapshot | None = None
        self._source, self._sequence = secrets.randbits(63), 0
        self._header_ids: Counter[str] = Counter()
        self._connected = False
        self._with_news: set[str] = set()
        self._reported: dict[str, RobotProgress] = {}
        self._troubles: dict[str, set[str]] = {}
        self._sweep_at_s = self._report_at_s = 0.0

    def follow(self, given: FleetPlan, robots: RobotSettings) -> None:
        """Takes a new plan."""
        self._modes |= {each.address: each.actions.mode for each in self.vehicles.values()}
        self.plan_id, self.vehicles, self.topics, self._reported = given.plan_id, {}, {}, {}
        self._given, self._site, self._known = (given.plan, robots), None, len(given.plan.robots)
        self._places, self._with_news = node_places(given.plan.site), set()
        everyone = addresses(given.plan.robots, self._settings)
        for robot, (name, address) in enumerate(zip(given.plan.robots, everyone, strict=True)):
            if robots.serves(name):
                self._add(robot, name, address)

    def on_lanes(self, lanes: LaneGraph) -> None:
        """Learns the locations of live routes."""
        self._site = lanes.site
        self._places.update(node_places(lanes.site, lanes.retired))

    def name_edges(self, edge_ids: Mapping[tuple[str, str], str]) -> None:
        """Takes the edge ids of an edited roadmap."""
        self._edge_ids.update(edge_ids)

    def on_roster(self, roster: Roster) -> None:
        """Serves the vehicles that have been added, and stops those that have been removed."""
        for robot, (name, presence) in enumerate(zip(roster.robots, roster.presence, strict=True)):
            if robot >= self._known and self._given[1].serves(name):
                try:
                    self._add(robot, name, address_of(roster.robots, robot, self._settings))
                except InputError as error:
                    self._warnings.append(f"{name}: {error}")
            if vehicle := self.vehicles.get(name):
                vehicle.is_present = presence is Presence.PRESENT
        self._known = len(roster.robots)

    def on_snapshot(self, snapshot: Snapshot) -> None:
        """Learns what each vehicle holds. A new launch must see it there before any permission."""
        if is_newer(snapshot, self._snapshot):
            self._snapshot = snapshot

    def permit(self, permission: Permission) -> None:
        """Takes any robot's permission."""
        if vehicle := self.vehicles.get(permission.robot):
            vehicle.permit(permission)
            self._with_news.add(permission.robot)

    def receive(self, topic: str, payload: bytes, *, retained: bool, now_s: float) -> None:
        """Takes an MQTT message. A retained state is ignored, since it may be of any age."""
        if topic in self.topics:
            robot, name = self.topics[topic]
            if name == "factsheet":
                self._factsheets[topic] = payload
            if not (retained and name == "state"):
                self.vehicles[robot].receive(name, payload, now_s)
                self._with_news.add(robot)

    def set_connected(self, connected: bool) -> None:
        """Notes that the connection to the broker is up or down."""
        if self._connected and not connected:
            for vehicle in self.vehicles.values():
                vehicle.lose("")
        self._connected, self._with_news = connected, set(self.vehicles)

    def step(self, now_s: float) -> Output:
        """Serves the vehicles that have new input, and all of them once per sweep."""
        output, changed, self._warnings = Output(warnings=self._warnings), [], []
        robots, self._with_news = self._with_news, set()
        if now_s >= self._sweep_at_s:
            self._sweep_at_s, robots = now_s + _SWEEP_PERIOD_S, set(self.vehicles)
        for robot in sorted(robots):
            self._serve(robot, output, now_s)
            before, report = self._reported.get(robot), self.vehicles[robot].progress(robot)
            self._reported[robot] = report
            # The position alone changes with every state, and can wait for the next full report.
            if before is None or before != report._replace(x=before.x, y=before.y):
                changed.append(report)
            if report.delayed != (before is not None and before.delayed):
                output.delay_changes.append(report)
        if now_s >= self._report_at_s:
            self._report_at_s, changed = now_s + _REPORT_PERIOD_S, list(self._reported.values())
        if not self._connected:
            # Without the broker, that a removed vehicle is silent says nothing of where it is.
            changed = [report for report in changed if self.vehicles[report.robot].is_present]
        if changed:
            self._sequence += 1
            output.progress = Progress(self.plan_id, self._source, self._sequence, tuple(changed))
        return output

    def troubles(self) -> dict[str, str]:
        """For each robot that its own vehicle holds up: why, and what to do."""
        found = ((robot, vehicle.hindrances()) for robot, vehicle in self.vehicles.items())
        return {robot: next(iter(texts.values())) for robot, texts in found if texts}

    def _add(self, robot: int, name: str, address: Address) -> None:
        plan, robots = self._given
        route = Route(self.plan_id, KnownRoute(plan, robot, robots), self._places, self._edge_ids)
        delays = DelayDetector(route.known, self._monitor.stall_after_s)
        self.vehicles[name] = Vehicle(address, route, delays, self._settings, robots)
        self.vehicles[name].actions.mode = self._modes.get(address, "")
        self.topics |= {address.topic(kind): (name, kind) for kind in _HEARD}
        if factsheet := self._factsheets.get(address.topic("factsheet")):
            self.vehicles[name].receive("factsheet", factsheet, 0.0)
        self._with_news.add(name)

    def _serve(self, robot: str, output: Output, now_s: float) -> None:
        vehicle, snapshot = self.vehicles[robot], self._snapshot
        if snapshot is not None and snapshot.plan_id == self.plan_id:
            vehicle.follow(snapshot, self._site)
        for name, body in vehicle.step(now_s) if self._connected else ():
            topic = vehicle.address.topic(name)
            output.messages.append((topic, encode(vehicle.address, self._header_ids[topic], body)))
            self._header_ids[topic] += 1
        troubles, known = vehicle.troubles(), self._troubles.get(robot, set())
        output.warnings += [
            f"{robot}: {text}" for key, text in troubles.items() if key not in known
        ]
        self._troubles[robot] = set(troubles)
