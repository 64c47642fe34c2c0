"""A simulated vehicle that takes or refuses orders by the rules of VDA 5050."""

import math
from itertools import pairwise

CLEARING_MODES = ("MANUAL", "SERVICE", "TEACHIN", "TEACH_IN", "STARTUP")
OWN_TOLERANCE_M = 0.02
MOST_INSTANT_ACTIONS = 8
_POSITION = "order.nodes.nodePosition"


class SimulatedVehicle:
    """Orders in, states out. It knows nothing of the driver's code or of the plan."""

    def __init__(self, version, serial_number, position, last_node_id="", *, locates_itself=True):
        self.version, self.serial_number, self.position = version, serial_number, position
        self.locates_itself, self.theta = locates_itself, 0.0
        self.mode, self.is_stalled = "AUTOMATIC", False
        self.paused, self.emergency_stop, self.field_violation = False, "NONE", False
        self.refusals, self.actions_name = [], "actions"
        self.known_actions = {"stateRequest", "factsheetRequest", "cancelOrder"}
        if version.startswith("3"):
            self.known_actions.add("clearInstantActions")
        self.forbidden = []
        """The type of each instant action that came in a mode which does not allow it."""
        self.factsheet, self.owes_factsheet = None, False
        self.optional_fields = None
        """SUPPORTED or REQUIRED by each field's full name, or None if it takes every field."""
        self.unreachable = set()
        self.passed = []
        """The id of every node that it has driven to."""
        self.restart(last_node_id)

    def restart(self, last_node_id=""):
        self.order_id, self.update_id, self.is_cancelled = "", 0, False
        self.last = {"nodeId": last_node_id, "sequenceId": 0}
        self.ahead, self.target, self.errors = [], None, []
        self.order_actions, self.instant_actions = [], []
        self.driving, self.has_news = False, True

    def cancel(self):
        self.ahead, self.target, self.is_cancelled = [], None, True
        self.driving, self.has_news = False, True

    def change(self, **attributes):
        """What a person or a sensor does to the vehicle."""
        vars(self).update(attributes, has_news=True)
        if attributes.get("mode") in CLEARING_MODES:
            self.cancel()

    def receive(self, name, message):
        assert (message["serialNumber"], message["version"]) == (self.serial_number, self.version)
        self.has_news = True
        if name == "instantActions":
            for action in message.get(self.actions_name, ()):
                # The schema of that version requires it.
                if self.version != "2.0.0" or action.get("actionName") == action["actionType"]:
                    self._act(action["actionType"], action["actionId"])
        elif refusal := self._take(message):
            self.refusals.append(refusal)
            is_critical = refusal == "UNSUPPORTED_PARAMETER" and self.version.startswith("3")
            self._report(refusal, "CRITICAL" if is_critical else "WARNING")

    def step(self, distance_m):
        """Counts a node as passed on entering its deviation range, and stops on the last one."""
        goal = self.ahead[0] if self.ahead else self.target
        if self.ahead and goal["nodeId"] in self.unreachable and not self._has("CRITICAL"):
            self._report("NODE_UNREACHABLE", "CRITICAL")
        is_held = self.paused or self.emergency_stop != "NONE" or self.field_violation
        is_held = is_held or self.is_stalled or self._has("CRITICAL", "FATAL")
        driving = bool(goal) and self.mode == "AUTOMATIC" and not is_held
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
            "paused": self.paused,
            "operatingMode": self.mode,
            "actionStates": self.order_actions + ([] if is_3 else self.instant_actions),
            "errors": list(self.errors),
            "safetyState": {
                "activeEmergencyStop" if is_3 else "eStop": self.emergency_stop,
                "fieldViolation": self.field_violation,
            },
        }
        (x, y), theta = self.position, self.theta
        position = {"x": x, "y": y, "theta": theta, "mapId": "map"}
        if is_3:
            state["instantActionStates"] = list(self.instant_actions)
            if len(self.instant_actions) > MOST_INSTANT_ACTIONS:
                full = {"errorType": "INSTANT_ACTION_STATES_FULL", "errorLevel": "URGENT"}
                state["errors"].append(full)
            state["powerSupply"] = {"stateOfCharge": 80, "charging": False}
            place = {"mobileRobotPosition": position | {"localized": True}}
        else:
            state["batteryState"] = {"batteryCharge": 80, "charging": False}
            place = {"agvPosition": position | {"positionInitialized": True}}
        return state | place if self.locates_itself else state

    def _has(self, *levels):
        return any(error["errorLevel"] in levels for error in self.errors)

    def _report(self, kind, level):
        error = {"errorType": kind, "errorLevel": level}
        self.errors = [*(each for each in self.errors if each != error), error]
        self.has_news = True

    def _act(self, kind, action_id):
        status = "FINISHED"
        if self.mode in CLEARING_MODES or (self.mode == "INTERVENED" and kind != "cancelOrder"):
            self.forbidden.append(kind)
            status = "FAILED"
        elif kind not in self.known_actions:
            status = "FAILED"
        elif kind == "cancelOrder" and not (self.ahead or self.target):
            self._report("NO_ORDER_TO_CANCEL", "WARNING")
            status = "FAILED"
        elif kind == "cancelOrder":
            self.cancel()
        elif kind == "clearInstantActions":
            self.instant_actions = []
        elif kind == "factsheetRequest":
            self.owes_factsheet = self.factsheet is not None
        self.instant_actions.append(
            {"actionId": action_id, "actionType": kind, "actionStatus": status}
        )

    def _take(self, order):
        first, *rest = order["nodes"]
        if refusal := self._judge_any(order):
            return refusal
        if order["orderId"] != self.order_id:
            if refusal := self._judge_new(order, first):
                return refusal
            self.last, self.is_cancelled = first, False
            self.errors, self.order_actions = [], []
            if self.version.startswith("2"):
                self.instant_actions = []
        elif order["orderUpdateId"] == self.update_id:
            return None
        elif refusal := self._judge_update(order, first):
            return refusal
        self.order_id, self.update_id = order["orderId"], order["orderUpdateId"]
        self.errors = [error for error in self.errors if error["errorLevel"] != "WARNING"]
        self.ahead += rest
        return None

    def _judge_any(self, order):
        if not self._is_well_formed(order):
            return "VALIDATION_FAILURE"
        if self.mode in CLEARING_MODES or self._has("FATAL"):
            return "MOBILE_ROBOT_NOT_AVAILABLE"
        if self.optional_fields is None:
            return None
        for kind in ("nodes", "edges"):
            for fields in (_optional_fields(kind, item) for item in order[kind]):
                if fields - set(self.optional_fields):
                    return "UNSUPPORTED_PARAMETER"
                for name, support in self.optional_fields.items():
                    if support == "REQUIRED" and f".{kind}." in name and name not in fields:
                        return "VALIDATION_FAILURE"
        return None

    def _judge_new(self, order, first):
        statuses = {action["actionStatus"] for action in self.order_actions}
        if self.ahead or statuses - {"FINISHED", "FAILED"}:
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
        deviation = node.get("nodePosition", {}).get("allowedDeviationXY", OWN_TOLERANCE_M)
        radius_m = deviation["a"] if isinstance(deviation, dict) else deviation
        return math.dist(self.position, _place(node)) <= radius_m


def _place(node):
    """Its own layout has the node x_y at x and y."""
    if "nodePosition" not in node:
        return tuple(map(float, node["nodeId"].split("_")))
    return node["nodePosition"]["x"], node["nodePosition"]["y"]


def _optional_fields(kind, item):
    always = {"nodeId", "edgeId", "sequenceId", "released", "actions", "startNodeId", "endNodeId"}
    of_position = set(item.get("nodePosition", ())) - {"x", "y", "mapId"}
    return {f"order.{kind}.{name}" for name in set(item) - always} | {
        f"{_POSITION}.{name}" for name in of_position
    }


def _item(node, id_field, back):
    return {id_field: node["nodeId"], "sequenceId": node["sequenceId"] - back, "released": True}
