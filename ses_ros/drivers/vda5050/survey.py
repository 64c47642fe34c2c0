"""Asks vehicles for their states and factsheets, without ordering or stopping any."""

from __future__ import annotations

import time
from collections.abc import Iterator, Sequence
from contextlib import closing, suppress
from dataclasses import replace
from typing import Any

from ses_ros.drivers.vda5050.addresses import Address, addresses
from ses_ros.drivers.vda5050.factsheet import read_factsheet
from ses_ros.drivers.vda5050.fitness import faults_of
from ses_ros.drivers.vda5050.instant_actions import InstantActions
from ses_ros.drivers.vda5050.link import Link, Message
from ses_ros.drivers.vda5050.orders import encode
from ses_ros.drivers.vda5050.settings import BrokerSettings, Vda5050Settings
from ses_ros.drivers.vda5050.states import read_object, read_state
from ses_ros.errors import InputError
from ses_ros.fleet.notices import Level
from ses_ros.fleet.settings import RobotSettings

_PERIOD_S = 0.02
_QUIET_SHARE = 0.25
"""No state is asked for at first: one that comes by itself may show a mode that forbids it."""


def survey(
    names: Sequence[str],
    broker: BrokerSettings,
    settings: Vda5050Settings,
    robots: RobotSettings,
    longest_s: float = 6.0,
) -> dict[str, list[str]]:
    """Each robot's faults. `names` is the whole fleet, in the order of the parameters' lists.

    Returns as soon as all have answered. Raises `InputError` if the broker cannot be reached.
    """
    vehicles = [_Surveyed(address, settings) for address in addresses(names, settings)]
    # A vehicle of another major version than the parameter's publishes under another prefix.
    topics = {
        address.topic(kind): (vehicle, kind)
        for version in ("2.1.0", "3.0.0")
        for vehicle, address in zip(
            vehicles, addresses(names, replace(settings, vda5050_version=(version,))), strict=True
        )
        for kind in ("factsheet", "state")
    }
    with closing(Link(broker)) as link:
        link.subscribe(topics)
        _listen(link, topics, vehicles, longest_s)
    return {
        name: faults_of(vehicle.factsheet, vehicle.state, settings, robots, robot)
        for robot, (name, vehicle) in enumerate(zip(names, vehicles, strict=True))
    }


class _Surveyed:
    def __init__(self, address: Address, settings: Vda5050Settings) -> None:
        self.factsheet: Any = None
        self.state: Any = None
        self._address, self._sent = address, 0
        self._actions = InstantActions(address.version, settings)

    @property
    def is_done(self) -> bool:
        return self.state is not None and (self.factsheet is not None or not self._actions.may_ask)

    def receive(self, kind: str, message: Message) -> None:
        with suppress(InputError):
            if kind == "factsheet":
                self.factsheet = read_object(message.payload)
                self._actions.id_length = read_factsheet(self.factsheet).id_length
            elif not message.retained:
                # What is not JSON is then reported as a state that cannot be used.
                self.state = {}
                self.state = read_object(message.payload)
                self._actions.learn(read_state(self.state))

    def requests(self, now_s: float, *, is_quiet: bool) -> Iterator[tuple[str, bytes]]:
        bodies = []
        if self.state is None and not is_quiet:
            bodies = self._actions.ask_for_state(now_s)
        elif self._actions.mode and self.factsheet is None:
            bodies = self._actions.ask_for_factsheet(now_s, insists=True)
        for body in bodies:
            yield self._address.topic("instantActions"), encode(self._address, self._sent, body)
            self._sent += 1


def _listen(
    link: Link,
    topics: dict[str, tuple[_Surveyed, str]],
    vehicles: list[_Surveyed],
    longest_s: float,
) -> None:
    start_s, is_connected, failure = time.monotonic(), False, "the MQTT broker does not answer"
    quiet_until_s = longest_s
    while (now_s := time.monotonic() - start_s) < longest_s:
        for event in link.events():
            if not isinstance(event, Message):
                is_connected = event.connected
                failure = event.notice.text if event.notice.level is Level.ERROR else failure
            elif event.topic in topics:
                vehicle, kind = topics[event.topic]
                vehicle.receive(kind, event)
        if is_connected:
            if all(vehicle.is_done for vehicle in vehicles):
                return
            quiet_until_s = min(quiet_until_s, now_s + _QUIET_SHARE * longest_s)
            for vehicle in vehicles:
                for request in vehicle.requests(now_s, is_quiet=now_s < quiet_until_s):
                    link.publish(*request)
        time.sleep(_PERIOD_S)
    if not is_connected:
        raise InputError(failure)
