"""What a vehicle's factsheet says: the limits of its orders, their optional fields, its build."""

from __future__ import annotations

import math
import re
from dataclasses import dataclass
from typing import Any

from ses_ros.drivers.vda5050.settings import OPTIONAL_FIELDS, Vda5050Settings

POSITION, DEVIATION, THETA, THETA_DEVIATION, SPEED = OPTIONAL_FIELDS

_LONGEST_INTERVAL_S = 60.0
_LARGEST_LIMIT = 2**32
_FIELDS = {name.lower(): name for name in OPTIONAL_FIELDS} | {"maximumspeed": SPEED}
_FREE_NAVIGATION = ("AUTONOMOUS", "FREELY_NAVIGATING")


@dataclass(frozen=True)
class Factsheet:
    """A figure that the factsheet omits or gives as 0 is infinite, and so is no limit."""

    order_interval_s: float = 0.0
    order_edges: float = math.inf
    """The most edges in one order message."""
    base_nodes: float = math.inf
    """The most released nodes ahead of the vehicle at any time."""
    id_length: float = math.inf
    ids_are_numbers: bool = False
    supported: frozenset[str] | None = None
    """The optional fields that an order may have, or None if the factsheet names none."""
    required: frozenset[str] = frozenset()
    """Those that it must have. One that the driver cannot write has the factsheet's own name."""
    top_speed_mps: float = math.inf
    deceleration_mps2: float = math.inf
    size_m: tuple[float, float] = (math.inf, math.inf)
    outline_radius_m: float = math.inf
    """That of the smallest envelope, since the others may be safety fields."""

    def fields(self, settings: Vda5050Settings) -> frozenset[str]:
        """The optional fields that the vehicle's orders have."""
        asked = {POSITION, THETA} if settings.vda5050_theta else set()
        is_obeyed = settings.vda5050_obey_optional_parameters
        fields = {POSITION, DEVIATION, SPEED, *asked, *(self.required if is_obeyed else ())}
        if THETA in fields:
            fields.add(THETA_DEVIATION)
        if is_obeyed and self.supported is not None:
            fields &= self.supported | asked
        fields -= {*settings.vda5050_omitted_fields}
        return frozenset(fields if POSITION in fields else fields & {SPEED})


def read_factsheet(message: Any) -> Factsheet:
    """Reads the JSON of any version, and passes over what it cannot use."""
    limits, build = _part(message, "protocolLimits"), _part(message, "physicalParameters")
    strings = _part(limits, "maxStringLens", "maximumStringLengths")
    arrays = _part(limits, "maxArrayLens", "maximumArrayLengths")
    interval_s = _limit(_part(limits, "timing"), "minOrderInterval", "minimumOrderInterval")
    return Factsheet(
        min(interval_s, _LONGEST_INTERVAL_S) if interval_s < math.inf else 0.0,
        max(min(_limit(arrays, "order.nodes") - 1, _limit(arrays, "order.edges")), 1),
        min(_limit(arrays, "state.nodeStates"), _limit(arrays, "state.edgeStates")),
        _limit(strings, "idLen", "maximumIdLength"),
        _part(strings, "idNumericalOnly") is True,
        *_optional_fields(message),
        top_speed_mps=_limit(build, "speedMax", "maximumSpeed"),
        # The standard does not say which sign it has.
        deceleration_mps2=_size(build, "decelerationMax", "maximumDeceleration") or math.inf,
        size_m=(_limit(build, "length"), _limit(build, "width")),
        outline_radius_m=_outline_radius_m(_part(message, "agvGeometry", "mobileRobotGeometry")),
    )


def _optional_fields(message: Any) -> tuple[frozenset[str] | None, frozenset[str]]:
    supported: set[str] = set()
    required: set[str] = set()
    is_listed = False
    for entry in _items(_part(message, "protocolFeatures"), "optionalParameters"):
        name = _part(entry, "parameter")
        path = re.findall(r"[a-z]+", name.lower()) if isinstance(name, str) else []
        if path[:1] != ["order"]:
            continue
        # A field implies the one that holds it. The theta of a deviation is not the node's.
        fields = [_FIELDS[part] for part in path if part in _FIELDS][:2]
        supported, is_listed = supported | {*fields}, True
        if _part(entry, "support") == "REQUIRED" and "actions" not in path:
            is_written = path[-1] in (*_FIELDS, "x", "y", "mapid", "a", "b")
            required |= {*fields} if fields and is_written else {name}
    ways = _items(_part(message, "typeSpecification"), "navigationTypes")
    if any(way in _FREE_NAVIGATION for way in ways):
        # The standard lets only a vehicle that needs no positions do without them.
        supported.add(POSITION)
    # The schema demands the list, so a vehicle that takes every field may well send it empty.
    return frozenset(supported) if is_listed else None, frozenset(required)


def _outline_radius_m(geometry: Any) -> float:
    outlines = (
        _items(each, "polygonPoints", "vertices") for each in _items(geometry, "envelopes2d")
    )
    radii_m = (
        max((math.hypot(_size(point, "x"), _size(point, "y")) for point in points), default=0.0)
        for points in outlines
    )
    return min(filter(None, radii_m), default=math.inf)


def _part(holder: Any, *names: str) -> Any:
    found = (holder[name] for name in names if isinstance(holder, dict) and name in holder)
    return next(found, None)


def _items(holder: Any, *names: str) -> list[Any]:
    found = _part(holder, *names)
    return found if isinstance(found, list) else []


def _limit(holder: Any, *names: str) -> float:
    value = _part(holder, *names)
    return float(value) if type(value) in (int, float) and 0 < value < _LARGEST_LIMIT else math.inf


def _size(holder: Any, *names: str) -> float:
    value = _part(holder, *names)
    return float(abs(value)) if type(value) in (int, float) and abs(value) < _LARGEST_LIMIT else 0.0
