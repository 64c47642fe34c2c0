"""Reads what vehicles publish, in any version of the standard."""

from __future__ import annotations

import json
import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from ses_ros.errors import InputError
from ses_ros.files.text import quoted, shown

MODES_WITHOUT_ORDERS = ("MANUAL", "SERVICE", "TEACHIN", "TEACH_IN", "STARTUP")
"""A vehicle clears its order on entering these, and must be sent no action in them."""

_MAX_PAYLOAD_BYTES = 4 << 20
_MAX_COORDINATE_M = 1e9
_MAX_ERROR_LENGTH = 160
_ENDED = ("FINISHED", "FAILED")
_REQUESTS = ("stateRequest", "factsheetRequest")
_KIND_NAMES = {str: "text", int: "a whole number", bool: "true or false", list: "a list"}


@dataclass(frozen=True)
class Position:
    """Where a vehicle believes itself to be."""

    x: float
    y: float
    map_id: str
    localised: bool
    theta: float = 0.0


@dataclass(frozen=True)
class Error:
    """One of a vehicle's errors."""

    level: str
    text: str
    """Its level, type and description, quoted and shortened for one line."""


@dataclass(frozen=True)
class State:
    """The part of a state message that matters for driving."""

    order_id: str
    update_id: int
    last_node_id: str
    last_sequence_id: int
    base_sequence_id: int
    """The end of the base, which is the last node if nothing released lies ahead."""
    has_nodes_ahead: bool
    driving: bool
    mode: str
    position: Position | None
    """A vehicle that follows a line may have none."""
    errors: tuple[Error, ...]
    action_ids: frozenset[str]
    ended_instant_actions: Mapping[str, str]
    """The status of each by its id. Only version 3 lists them apart."""
    unfinished: str
    """An action or an edge that keeps the vehicle from taking a new order, in words."""
    paused: bool
    emergency_stop: str
    """Its kind, if one is active."""
    field_violation: bool

    @property
    def takes_orders(self) -> bool:
        """Whether the vehicle is in a mode in which it drives as it is told."""
        return self.mode in ("AUTOMATIC", "SEMIAUTOMATIC")

    @property
    def is_idle(self) -> bool:
        """Whether the vehicle stands, and has finished all of its order."""
        return not (self.has_nodes_ahead or self.driving or self.unfinished)

    @property
    def has_given_up(self) -> bool:
        """After a critical error a vehicle does not go on with its order, but takes a new one."""
        return not self.driving and self.error_of("CRITICAL") is not None

    @property
    def is_held(self) -> bool:
        """Whether no order would move the vehicle now."""
        is_stopped = self.paused or self.emergency_stop or self.field_violation
        return bool(is_stopped or self.error_of("FATAL") or not self.takes_orders)

    def error_of(self, level: str) -> Error | None:
        """The first error of a level."""
        return next((error for error in self.errors if error.level == level), None)


def read_state(message: Any) -> State:
    """Raises `InputError` for a message that cannot be relied on."""
    last_sequence_id = _field(message, "lastNodeSequenceId", int)
    nodes = _field(message, "nodeStates", list)
    base = [_field(node, "sequenceId", int) for node in nodes if _field(node, "released", bool)]
    safety = message.get("safetyState")
    safety = safety if isinstance(safety, dict) else {}
    stop = _text(safety, "eStop") or _text(safety, "activeEmergencyStop")
    return State(
        order_id=_field(message, "orderId", str),
        update_id=_field(message, "orderUpdateId", int),
        last_node_id=_field(message, "lastNodeId", str),
        last_sequence_id=last_sequence_id,
        base_sequence_id=max(base, default=last_sequence_id),
        has_nodes_ahead=bool(nodes),
        driving=_field(message, "driving", bool),
        mode=_field(message, "operatingMode", str),
        position=_read_position(message),
        errors=tuple(map(_read_error, _objects(message, "errors"))),
        action_ids=frozenset(_text(each, "actionId") for each in _objects(message, "actionStates")),
        ended_instant_actions={
            _text(each, "actionId"): each["actionStatus"]
            for each in _objects(message, "instantActionStates")
            if each.get("actionStatus") in _ENDED
        },
        unfinished=_unfinished(message),
        paused=message.get("paused") is True,
        emergency_stop="" if stop.upper() == "NONE" else stop,
        field_violation=safety.get("fieldViolation") is True,
    )


def read_connection(payload: bytes) -> str:
    """`ONLINE`, or one of the standard's words for a vehicle that is not."""
    return str(_field(read_object(payload), "connectionState", str))


def read_object(payload: bytes) -> Any:
    """The JSON of any message."""
    if len(payload) > _MAX_PAYLOAD_BYTES:
        raise InputError(f"it is larger than {_MAX_PAYLOAD_BYTES >> 20} MiB")
    try:
        return json.loads(payload)
    except (ValueError, RecursionError):
        raise InputError("it is not JSON") from None


def _field(holder: Any, name: str, kind: type) -> Any:
    if not isinstance(holder, dict) or name not in holder:
        raise InputError(f"{name} is missing")
    value = holder[name]
    # JSON does not tell 2.0 from 2.
    if kind is int and isinstance(value, float) and value.is_integer():
        value = int(value)
    if isinstance(value, int) and not 0 <= value < 1 << 32:
        raise InputError(f"{name} is out of range")
    if type(value) is not kind:
        raise InputError(f"{name} is not {_KIND_NAMES[kind]}")
    return value


def _read_position(message: dict[str, Any]) -> Position | None:
    for name, flag in (
        ("agvPosition", "positionInitialized"),
        ("mobileRobotPosition", "localized"),
    ):
        if (position := message.get(name)) is None:
            continue
        if not _field(position, flag, bool):
            return Position(0.0, 0.0, "", localised=False)
        x, y = position.get("x"), position.get("y")
        if not all(type(v) in (int, float) and abs(v) < _MAX_COORDINATE_M for v in (x, y)):
            raise InputError(f"{name} has no usable x and y")
        theta, map_id = position.get("theta"), _field(position, "mapId", str)
        is_angle = type(theta) in (int, float) and abs(theta) < _MAX_COORDINATE_M
        theta = math.remainder(theta, math.tau) if is_angle else 0.0
        return Position(float(x), float(y), map_id, localised=True, theta=theta)
    return None


def _objects(message: dict[str, Any], name: str) -> list[dict[str, Any]]:
    listed = message.get(name)
    return [each for each in listed if isinstance(each, dict)] if isinstance(listed, list) else []


def _text(holder: dict[str, Any], name: str) -> str:
    value = holder.get(name)
    return value if isinstance(value, str) else ""


def _unfinished(message: dict[str, Any]) -> str:
    for action in _objects(message, "actionStates"):
        # Version 2 lists a request here too, and may do so as running in the state that answers it.
        kind, status = _text(action, "actionType"), _text(action, "actionStatus").upper()
        if status and status not in _ENDED and kind not in _REQUESTS:
            return f"the action {quoted(kind or _text(action, 'actionId'))}"
    edges = _objects(message, "edgeStates")
    return f"the edge {quoted(_text(edges[0], 'edgeId'))}" if edges else ""


def _read_error(error: dict[str, Any]) -> Error:
    parts = [_text(error, name) for name in ("errorLevel", "errorType", "errorDescription")]
    text = shown(" ".join(filter(None, parts))[: _MAX_ERROR_LENGTH + 1])
    return Error(parts[0], f"'{text[:_MAX_ERROR_LENGTH]}{'...' * (len(text) > _MAX_ERROR_LENGTH)}'")
