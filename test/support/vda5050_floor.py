"""Simulated vehicles on one floor, each with its own connection to a broker."""

import json
import math
import threading
from itertools import combinations

from paho.mqtt import client as paho

PERIOD_S = 0.02


class Floor:
    """Moves the vehicles in a thread. Hold `lock` to interfere with one."""

    def __init__(self, vehicles, port, speed_mps, always=()):
        """Those in `always` send a state at every step, and the others only with news."""
        self.vehicles, self.lock, self._always = vehicles, threading.Lock(), always
        self.orders, self.states = [], []
        self.closest_m = math.inf
        self._step_m, self._done = speed_mps * PERIOD_S, threading.Event()
        self._clients = [self._connect(vehicle, port) for vehicle in vehicles]
        self._thread = threading.Thread(target=self._run)

    @property
    def is_connected(self):
        return all(client.is_connected() for client in self._clients)

    def __enter__(self):
        self._thread.start()
        return self

    def __exit__(self, *_):
        self._done.set()
        self._thread.join()
        for client in self._clients:
            client.disconnect()
        for client in self._clients:
            client.loop_stop()

    def _connect(self, vehicle, port):
        def on_connect(client, *_):
            client.subscribe([(_topic(vehicle, name), 0) for name in ("order", "instantActions")])
            client.publish(_topic(vehicle, "connection"), '{"connectionState": "ONLINE"}', 1, True)

        def on_message(_client, _data, message):
            name, body = message.topic.rpartition("/")[2], json.loads(message.payload)
            with self.lock:
                self.orders += [body] * (name == "order")
                vehicle.receive(name, body)
                if vehicle.owes_factsheet:
                    vehicle.owes_factsheet = False
                    client.publish(_topic(vehicle, "factsheet"), json.dumps(vehicle.factsheet))

        versions = getattr(paho, "CallbackAPIVersion", None)
        client = paho.Client(versions.VERSION2) if versions else paho.Client()
        client.on_connect, client.on_message = on_connect, on_message
        broken = "CONNECTION_BROKEN" if vehicle.version.startswith("3") else "CONNECTIONBROKEN"
        client.will_set(_topic(vehicle, "connection"), json.dumps({"connectionState": broken}), 1)
        client.reconnect_delay_set(1, 1)
        client.connect_async("127.0.0.1", port)
        client.loop_start()
        return client

    def _run(self):
        while not self._done.wait(PERIOD_S):
            with self.lock:
                for vehicle in self.vehicles:
                    vehicle.step(self._step_m)
                news = [
                    (client, _topic(vehicle, "state"), vehicle.state())
                    for vehicle, client in zip(self.vehicles, self._clients, strict=True)
                    if vehicle.has_news or vehicle in self._always
                ]
            for client, topic, state in news:
                self.states.append(state)
                client.publish(topic, json.dumps(state))
            for one, other in combinations(self.vehicles, 2):
                self.closest_m = min(self.closest_m, math.dist(one.position, other.position))


def _topic(vehicle, name):
    prefix = "vda5050/v3" if vehicle.version.startswith("3") else "uagv/v2"
    return f"{prefix}/Acme/{vehicle.serial_number}/{name}"
