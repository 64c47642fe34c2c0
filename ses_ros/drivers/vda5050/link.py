"""The connection to the MQTT broker, kept up by paho's thread."""

from __future__ import annotations

import secrets
import socket
import sys
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from importlib import import_module
from importlib.util import find_spec
from queue import SimpleQueue
from typing import Any

from ses_ros.drivers.vda5050.broker import PASSWORD_VARIABLE, USERNAME_VARIABLE, Broker, read_broker
from ses_ros.drivers.vda5050.settings import BrokerSettings
from ses_ros.errors import InputError
from ses_ros.fleet.notices import Level, Notice

_KEEPALIVE_S = 5
_MAX_RECONNECT_DELAY_S = 4
_SUBSCRIPTION_REFUSED = 0x80


@dataclass(frozen=True)
class Message:
    """A received MQTT message."""

    topic: str
    payload: bytes
    retained: bool


@dataclass(frozen=True)
class Status:
    """The link is up, or is down for a reason."""

    connected: bool
    notice: Notice


class Link:
    """Connects, and reconnects for ever. `events` returns the messages and status changes."""

    def __init__(self, settings: BrokerSettings) -> None:
        broker = check_broker(settings)
        self.exposes_password = bool(broker.password) and broker.tls is None
        self._name = f"the MQTT broker at {broker.host}:{broker.port}"
        self._events: SimpleQueue[Message | Status] = SimpleQueue()
        self._topics: tuple[str, ...] = ()
        self._is_up = self._was_answered = False
        client = self._client = _new_client()
        if broker.tls:
            client.tls_set_context(broker.tls)
        if broker.username:
            client.username_pw_set(broker.username, broker.password or None)
        client.on_connect, client.on_connect_fail = self._on_connect, self._on_connect_fail
        client.on_subscribe, client.on_message = self._on_subscribe, self._on_message
        client.on_disconnect, client.on_socket_open = self._on_disconnect, _send_at_once
        client.reconnect_delay_set(1, _MAX_RECONNECT_DELAY_S)
        self._report(Level.INFO, f"connecting to {self._name}")
        client.connect_async(broker.host, broker.port, _KEEPALIVE_S)
        client.loop_start()

    def subscribe(self, topics: Iterable[str]) -> None:
        """Listens to these topics and no others, also after a reconnection."""
        before, self._topics = self._topics, tuple(topics)
        if dropped := set(before) - set(self._topics):
            self._client.unsubscribe(list(dropped))
        self._subscribe()

    def publish(self, topic: str, payload: bytes) -> None:
        """Publishes with QoS 0, as the standard asks: nothing is queued for later."""
        self._client.publish(topic, payload, qos=0)

    def events(self) -> Iterator[Message | Status]:
        """What has happened since the last call, in order."""
        for _ in range(self._events.qsize()):
            yield self._events.get_nowait()

    def close(self) -> None:
        """Disconnects, and ends the thread."""
        self._client.disconnect()
        self._client.loop_stop()

    def _subscribe(self) -> None:
        if topics := self._topics:
            self._client.subscribe([(topic, 1) for topic in topics])

    def _report(self, level: Level, text: str) -> None:
        self._events.put(Status(self._is_up, Notice(level, text)))

    # paho 1 and 2 pass the same leading arguments to these callbacks.
    def _on_connect(self, _client: Any, _data: Any, _flags: Any, code: Any, *_: Any) -> None:
        self._is_up, self._was_answered = code == 0, True
        if self._is_up:
            self._subscribe()
            self._report(Level.INFO, f"connected to {self._name}")
        else:
            hint = f"check {USERNAME_VARIABLE} and {PASSWORD_VARIABLE}"
            self._report(Level.ERROR, f"{self._name} refuses the login ({code}): {hint}")

    def _on_connect_fail(self, *_: Any) -> None:
        # paho calls this while it handles the error, and does not pass it on.
        self._report(Level.ERROR, f"cannot connect to {self._name} yet: {sys.exc_info()[1]}")

    def _on_disconnect(self, *_: Any) -> None:
        was_up, was_answered = self._is_up, self._was_answered
        self._is_up = False
        if was_up:
            self._report(Level.ERROR, f"lost {self._name}; reconnecting")
        elif not was_answered:
            self._report(Level.ERROR, f"{self._name} hangs up: does it want TLS, or a certificate?")

    def _on_subscribe(self, _client: Any, _data: Any, _id: int, codes: Any, *_: Any) -> None:
        if any(getattr(code, "value", code) >= _SUBSCRIPTION_REFUSED for code in codes):
            self._report(Level.ERROR, f"{self._name} refuses some of the vehicles' topics")

    def _on_message(self, _client: Any, _data: Any, message: Any) -> None:
        self._events.put(Message(message.topic, message.payload, bool(message.retain)))


def check_broker(settings: BrokerSettings) -> Broker:
    """Makes all the checks that need no connection."""
    if find_spec("paho") is None or find_spec("paho.mqtt") is None:
        raise InputError(
            "the vda5050 driver needs paho-mqtt: pip install paho-mqtt, or apt install "
            "python3-paho-mqtt"
        )
    return read_broker(settings)


def _send_at_once(_client: Any, _data: Any, connection: socket.socket) -> None:
    # Otherwise one vehicle's order would wait for the broker to acknowledge another's.
    connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)


def _new_client() -> Any:
    paho: Any = import_module("paho.mqtt.client")
    # Two clients with one id would throw each other off the broker.
    client_id = f"ses-ros-{secrets.token_hex(6)}"
    if versions := getattr(paho, "CallbackAPIVersion", None):
        return paho.Client(versions.VERSION2, client_id=client_id)
    return paho.Client(client_id=client_id)
