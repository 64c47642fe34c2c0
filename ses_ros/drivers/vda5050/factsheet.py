"""The limits that a vehicle's factsheet sets on its orders."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any

from ses_ros.drivers.vda5050.states import read_object

_LONGEST_INTERVAL_S = 60.0
_LARGEST_LIMIT = 2**32


@dataclass(frozen=True)
class Limits:
    """A limit does not apply if the factsheet omits it or gives 0, as the standard says."""

    order_interval_s: float = 0.0
    order_edges: float = math.inf
    """The most edges in one order message."""
    base_nodes: float = math.inf
    """The most released nodes ahead of the vehicle at any time."""
    id_length: float = math.inf
    ids_are_numbers: bool = False


def read_limits(payload: bytes) -> Limits:
    """Reads a factsheet of any version. Raises `InputError` if it is not JSON."""
    limits = _part(read_object(payload), "protocolLimits")
    strings = _part(limits, "maxStringLens", "maximumStringLengths")
    arrays = _part(limits, "maxArrayLens", "maximumArrayLengths")
    interval_s = _limit(_part(limits, "timing"), "minOrderInterval", "minimumOrderInterval")
    return Limits(
        min(interval_s, _LONGEST_INTERVAL_S) if interval_s < math.inf else 0.0,
        max(min(_limit(arrays, "order.nodes") - 1, _limit(arrays, "order.edges")), 1),
        _limit(arrays, "state.nodeStates"),
        _limit(strings, "idLen", "maximumIdLength"),
        _part(strings, "idNumericalOnly") is True,
    )


def _part(holder: Any, *names: str) -> Any:
    found = (holder[name] for name in names if isinstance(holder, dict) and name in holder)
    return next(found, None)


def _limit(holder: Any, *names: str) -> float:
    value = _part(holder, *names)
    return float(value) if type(value) in (int, float) and 0 < value < _LARGEST_LIMIT else math.inf
