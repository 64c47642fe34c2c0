"""Writes what the driver publishes, in each version of the standard."""

from __future__ import annotations

import math
import uuid
from dataclasses import dataclass
from datetime import datetime, timezone
from itertools import pairwise
from typing import Any, TypeAlias

from ses_ros.drivers.vda5050.addresses import Address
from ses_ros.drivers.vda5050.route import TEMPORARY_NODE_ID, Route
from ses_ros.site.locations import Point

Json: TypeAlias = dict[str, Any]


@dataclass(frozen=True)
class Order:
    """An order or an update that releases the route from index `first` to `last`."""

    order_id: str
    update_id: int
    origin: int
    first: int
    last: int
    temporary_start: Point | None = None
    """Where the first node lies, if the vehicle is not at that location."""


def header(address: Address, header_id: int) -> Json:
    """The fields with which every message begins."""
    now = datetime.now(timezone.utc)
    return {
        "headerId": header_id,
        "timestamp": now.isoformat(timespec="milliseconds").replace("+00:00", "Z"),
        "version": address.version,
        "manufacturer": address.manufacturer,
        "serialNumber": address.serial_number,
    }


def instant_action(action_type: str) -> Json:
    """The body of a `stateRequest` or a `cancelOrder`."""
    action = {"actionId": str(uuid.uuid4()), "actionType": action_type, "blockingType": "NONE"}
    return {"actions": [action]}


def order_body(order: Order, route: Route, version: str, map_id: str, deviation_m: float) -> Json:
    """An order with no horizon: the vehicle learns of nothing that it may not drive."""
    places = [(route.node_id(i), route.known.point(i)) for i in range(order.first, order.last + 1)]
    if order.temporary_start:
        places[0] = (TEMPORARY_NODE_ID, order.temporary_start)
    nodes: list[Json] = [
        {
            "nodeId": node_id,
            "sequenceId": 2 * count,
            "released": True,
            "nodePosition": {"x": x, "y": y, "mapId": map_id, **_deviation(version, deviation_m)},
            "actions": [],
        }
        for count, (node_id, (x, y)) in enumerate(places, order.first - order.origin)
    ]
    return {
        "orderId": order.order_id,
        "orderUpdateId": order.update_id,
        "nodes": nodes,
        "edges": [
            _edge(version, start["nodeId"], end, route.known.limit_mps(index))
            for index, (start, end) in enumerate(pairwise(nodes), order.first + 1)
        ],
    }


def _deviation(version: str, radius_m: float) -> Json:
    if version == "3.0.0":
        return {"allowedDeviationXY": {"a": radius_m, "b": radius_m, "theta": 0.0}}
    if version == "2.0.0":
        # Its text and its schema spell the field differently, and vehicles follow either.
        return {"allowedDeviationXY": radius_m, "allowedDeviationXy": radius_m}
    return {"allowedDeviationXY": radius_m}


def _edge(version: str, start_id: str, end: Json, limit_mps: float) -> Json:
    limit = {"maximumSpeed" if version == "3.0.0" else "maxSpeed": limit_mps}
    ends = {} if version == "3.0.0" else {"startNodeId": start_id, "endNodeId": end["nodeId"]}
    return {
        "edgeId": f"{start_id}:{end['nodeId']}",
        "sequenceId": end["sequenceId"] - 1,
        "released": True,
        **ends,
        **(limit if limit_mps < math.inf else {}),
        "actions": [],
    }
