"""Reads what vehicles publish, in any version of the standard."""

from __future__ import annotations

import json
import math
from dataclasses import dataclass
from typing import Any

from ses_ros.errors import InputError

_MAX_PAYLOAD_BYTES = 4 << 20
_MAX_COORDINATE_M = 1e9
_MAX_TEXT_LENGTH = 200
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
    errors: tuple[str, ...]
    action_ids: frozenset[str]

    @property
    def takes_orders(self) -> bool:
        """Whether the vehicle is in a mode in which it drives as it is told."""
        return self.mode in ("AUTOMATIC", "SEMIAUTOMATIC")


def read_state(payload: bytes) -> State:
    """Raises `InputError` for a message that cannot be relied on."""
    message = read_object(payload)
    last_sequence_id = _field(message, "lastNodeSequenceId", int)
    nodes = _field(message, "nodeStates", list)
    base = [_field(node, "sequenceId", int) for node in nodes if _field(node, "released", bool)]
    errors = message.get("errors")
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
        errors=tuple(map(_describe_error, errors)) if isinstance(errors, list) else (),
        action_ids=_action_ids(message.get("actionStates")),
    )


def read_connection(payload: bytes) -> str:
    """`ONLINE`, or one of the standard's words for a vehicle that is not."""
    return str(_field(read_object(payload), "connectionState", str))


def quoted(text: object) -> str:
    """Text from a vehicle, quoted and shortened for one line of a log."""
    return repr(str(text)[:_MAX_TEXT_LENGTH])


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


def _action_ids(states: object) -> frozenset[str]:
    listed = states if isinstance(states, list) else ()
    return frozenset(str(each.get("actionId")) for each in listed if isinstance(each, dict))


def _describe_error(error: object) -> str:
    fields = error if isinstance(error, dict) else {}
    parts = (fields.get(name) for name in ("errorLevel", "errorType", "errorDescription"))
    return quoted(" ".join(part for part in parts if isinstance(part, str)))
