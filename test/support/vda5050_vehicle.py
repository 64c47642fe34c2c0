"""A simulated vehicle that takes or refuses orders by the rules of VDA 5050."""

import math
from itertools import pairwise


class SimulatedVehicle:
    """Orders in, states out. It knows nothing of the driver's code or of the plan."""

    def __init__(self, version, serial_number, position, last_node_id="", *, locates_itself=True):
        self.version, self.serial_number, self.position = version, serial_number, position
        self.locates_itself = locates_itself
        self.mode, self.is_stalled = "AUTOMATIC", False
        self.refusals, self.action_ids, self.actions_name = [], [], "actions"
        self.passed = []
        """The id of every node that it has driven to."""
        self.restart(last_node_id)

    def restart(self, last_node_id=""):
        self.order_id, self.update_id, self.is_cancelled = "", 0, False
        self.last = {"nodeId": last_node_id, "sequenceId": 0}
        self.ahead, self.target, self.errors = [], None, []
        self.driving, self.has_news = False, True

    def cancel(self):
        self.ahead, self.target, self.is_cancelled = [], None, True
        self.driving, self.has_news = False, True

    def receive(self, name, message):
        assert (message["serialNumber"], message["version"]) == (self.serial_number, self.version)
        self.has_news = True
        if name == "instantActions":
            for action in message.get(self.actions_name, ()):
                assert action["actionType"] in ("stateRequest", "cancelOrder", "factsheetRequest")
                self.action_ids = [*self.action_ids[-3:], action["actionId"]]
                if action["actionType"] == "cancelOrder":
                    self.cancel()
        elif refusal := self._take(message):
            self.refusals.append(refusal)
            self.errors = [{"errorType": refusal, "errorLevel": "WARNING"}]

    def step(self, distance_m):
        """Counts a node as passed on entering its deviation range, and stops on the last one."""
        goal = self.ahead[0] if self.ahead else self.target
        driving = bool(goal) and self.mode == "AUTOMATIC" and not self.is_stalled
        self.has_news |= driving != self.driving
        self.driving = driving
        if not driving:
            return
        away_m = math.dist(self.position, _place(goal))
        share = min(1.0, distance_m / away_m) if away_m else 1.0
        self.position = tuple(
            a + (b - a) * share for a, b in zip(self.position, _place(goal), strict=True)
        )
        self.target = None if share == 1 else goal
        if self.ahead and self._is_on(goal):
            self.last, self.has_news = self.ahead.pop(0), True
            self.passed.append(goal["nodeId"])

    def state(self):
        self.has_news = False
        is_3 = self.version.startswith("3")
        state = {
            "headerId": 0,
            "timestamp": "2026-01-01T00:00:00.00Z",
            "version": self.version,
            "manufacturer": "Acme",
            "serialNumber": self.serial_number,
            "orderId": self.order_id,
            "orderUpdateId": self.update_id,
            "lastNodeId": self.last["nodeId"],
            "lastNodeSequenceId": self.last["sequenceId"],
            "nodeStates": [_item(node, "nodeId", 0) for node in self.ahead],
            "edgeStates": [_item(node, "edgeId", 1) for node in self.ahead],
            "driving": self.driving,
            "operatingMode": self.mode,
            "actionStates": [
                {"actionId": each, "actionStatus": "FINISHED"} for each in self.action_ids
            ],
            "errors": self.errors,
            "safetyState": {
                "activeEmergencyStop" if is_3 else "eStop": "NONE",
                "fieldViolation": False,
            },
        }
        position = {"x": self.position[0], "y": self.position[1], "theta": 0.0, "mapId": "map"}
        if is_3:
            state["instantActionStates"] = []
            state["powerSupply"] = {"stateOfCharge": 80, "charging": False}
            place = {"mobileRobotPosition": position | {"localized": True}}
        else:
            state["batteryState"] = {"batteryCharge": 80, "charging": False}
            place = {"agvPosition": position | {"positionInitialized": True}}
        return state | place if self.locates_itself else state

    def _take(self, order):
        first, *rest = order["nodes"]
        if not self._is_well_formed(order):
            return "VALIDATION_FAILURE"
        if self.mode != "AUTOMATIC":
            return "MOBILE_ROBOT_NOT_AVAILABLE"
        if order["orderId"] != self.order_id:
            if refusal := self._judge_new(order, first):
                return refusal
            self.last, self.is_cancelled = first, False
        elif order["orderUpdateId"] == self.update_id:
            return None
        elif refusal := self._judge_update(order, first):
            return refusal
        self.order_id, self.update_id, self.errors = order["orderId"], order["orderUpdateId"], []
        self.ahead += rest
        return None

    def _judge_new(self, order, first):
        if self.ahead:
            return "OTHER_ORDER_ACTIVE"
        if order["orderUpdateId"] and self.version.startswith("3"):
            return "UPDATE_OF_UNKNOWN_ORDER"
        if first["sequenceId"] and not order["orderUpdateId"]:
            return "VALIDATION_FAILURE"
        return None if self._is_on(first) else "START_NODE_OUT_OF_RANGE"

    def _judge_update(self, order, first):
        if order["orderUpdateId"] < self.update_id:
            return "OUTDATED_ORDER_UPDATE"
        if self.is_cancelled:
            return "ORDER_UPDATE_FOLLOWING_CANCEL"
        return None if first == [self.last, *self.ahead][-1] else "BAD_STITCHING_NODE"

    def _is_well_formed(self, order):
        nodes, edges = order["nodes"], order["edges"]
        if len(edges) != len(nodes) - 1 or nodes[0]["sequenceId"] % 2:
            return False
        for (start, end), edge in zip(pairwise(nodes), edges, strict=True):
            if not start["sequenceId"] + 1 == edge["sequenceId"] == end["sequenceId"] - 1:
                return False
            ids = (edge.get("startNodeId"), edge.get("endNodeId"))
            if self.version.startswith("2") and ids != (start["nodeId"], end["nodeId"]):
                return False
        return all(item["released"] for item in nodes + edges)

    def _is_on(self, node):
        deviation = node["nodePosition"]["allowedDeviationXY"]
        radius_m = deviation["a"] if self.version.startswith("3") else deviation
        return math.dist(self.position, _place(node)) <= radius_m


def _place(node):
    return node["nodePosition"]["x"], node["nodePosition"]["y"]


def _item(node, id_field, back):
    return {id_field: node["nodeId"], "sequenceId": node["sequenceId"] - back, "released": True}
