"""A dispatcher and one simulated vehicle, with no broker."""

import json

import numpy as np

from ses_ros.drivers.vda5050.dispatcher import Dispatcher
from ses_ros.drivers.vda5050.settings import Vda5050Settings
from ses_ros.fleet.messages import Snapshot
from ses_ros.fleet.settings import MonitorSettings, RobotSettings
from support.driver_routes import named_plan, permission
from support.vda5050_vehicle import SimulatedVehicle

LINE = [(x, 0) for x in range(8)]
PERIOD_S = 0.1


class Harness:
    """A dispatcher and one vehicle, with a link between them that can lose messages."""

    def __init__(self, route=LINE, version="2.1.0", **vehicle):
        self.route, self.plan_id, self.version = route, 7, version
        self.vehicle = SimulatedVehicle(version, "a", route[0], **vehicle)
        self.now_s, self.held, self.report = 0.0, None, None
        self.is_lost = lambda name: False
        self.orders, self.actions, self.warnings, self.delays = [], [], [], []
        self.restart()

    def restart(self, edge_ids=None, **more):
        settings = Vda5050Settings(self.version, "Acme", **more)
        self.dispatcher = Dispatcher(MonitorSettings(), settings, edge_ids)
        self.dispatcher.set_connected(True)
        self.follow()

    def follow(self):
        self.dispatcher.follow(named_plan({"a": self.route}, self.plan_id), RobotSettings())
        if self.held is None or self.held.plan_id != self.plan_id:
            self.snapshot(0, 0)

    def snapshot(self, reached, released):
        indices = np.array([[reached], [released]], np.int32)
        self.dispatcher.on_snapshot(Snapshot(self.plan_id, 0, 0, 0, *indices, np.zeros(1)))

    def permit(self, first, released):
        self.held = permission(self.route, first, released, plan_id=self.plan_id)
        self.dispatcher.permit(self.held)

    def say(self, message, name="state", *, retained=False):
        payload = message if isinstance(message, bytes) else json.dumps(message).encode()
        topic = self.dispatcher.vehicles["a"].address.topic(name)
        self.dispatcher.receive(topic, payload, retained=retained, now_s=self.now_s)

    def step(self):
        self.now_s += PERIOD_S
        output = self.dispatcher.step(self.now_s)
        for topic, payload in output.messages:
            name, message = topic.rpartition("/")[2], json.loads(payload)
            (self.orders if name == "order" else self.actions).append(message)
            if not self.is_lost(name):
                self.vehicle.receive(name, message)
        self.warnings += output.warnings
        self.delays += [robot.delayed for robot in output.delay_changes]
        if output.progress:
            (self.report,) = output.progress.robots
        return output

    def run(self, seconds):
        for _ in range(round(seconds / PERIOD_S)):
            self.vehicle.step(PERIOD_S)
            if self.vehicle.owes_factsheet:
                self.vehicle.owes_factsheet = False
                if not self.is_lost("factsheet"):
                    self.say(self.vehicle.factsheet, "factsheet")
            if self.vehicle.has_news:
                state = self.vehicle.state()
                if not self.is_lost("state"):
                    self.say(state)
            self.step()
        return self.report.tracking, self.report.reached

    def sent(self):
        return [
            (order["orderUpdateId"], [node["nodeId"] for node in order["nodes"]])
            for order in self.orders
        ]

    def asked(self, action_type):
        lists = (each.get("actions") or each["instantActions"] for each in self.actions)
        return sum(action["actionType"] == action_type for (action,) in lists)

    def trouble(self):
        return self.dispatcher.troubles().get("a", "")

    def warned(self, words):
        return sum(words in warning for warning in self.warnings)
