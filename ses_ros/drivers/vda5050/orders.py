"""Writes orders, in each version of the standard."""

from __future__ import annotations

import math
import zlib
from dataclasses import dataclass
from datetime import datetime, timezone
from itertools import pairwise
from typing import Any, TypeAlias

from ses_ros.drivers.vda5050.addresses import Address
from ses_ros.drivers.vda5050.factsheet import Limits
from ses_ros.drivers.vda5050.route import TEMPORARY_NODE_ID, Route
from ses_ros.drivers.vda5050.settings import Vda5050Settings
from ses_ros.site.lane import Lane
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


class OrderWriter:
    """Writes one vehicle's orders. They have no horizon, so they list only released nodes."""

    def __init__(
        self, route: Route, version: str, settings: Vda5050Settings, deviation_m: float
    ) -> None:
        self._route, self._version, self._settings = route, version, settings
        self._deviation: Json = {"allowedDeviationXY": deviation_m}
        if version == "3.0.0":
            self._deviation = {
                "allowedDeviationXY": {"a": deviation_m, "b": deviation_m, "theta": 0.0}
            }
        elif version == "2.0.0":
            self._deviation = {settings.vda5050_deviation_field: deviation_m}
        self._thetas: dict[tuple[str, int], float] = {}
        """The last order's headings, since a node must be identical whenever it is sent."""

    def body(self, order: Order, theta: float, id_length: float) -> Json:
        """`theta` is the way that the vehicle faces now."""
        route, indices = self._route, range(order.first, order.last + 1)
        places = [(route.node_id(index), route.known.point(index)) for index in indices]
        if order.temporary_start:
            places[0] = (TEMPORARY_NODE_ID, order.temporary_start)
        points = [point for _, point in places]
        headings = [theta, *(Lane.between(*ends).heading for ends in pairwise(points))]
        keys = [(order.order_id, index) for index in indices]
        self._thetas = {
            key: self._thetas.get(key, heading) for key, heading in zip(keys, headings, strict=True)
        }
        nodes: list[Json] = [
            {
                "nodeId": node_id,
                "sequenceId": 2 * (key[1] - order.origin),
                "released": True,
                "nodePosition": self._position(point, self._thetas[key]),
                "actions": [],
            }
            for key, (node_id, point) in zip(keys, places, strict=True)
        ]
        return {
            "orderId": order.order_id,
            "orderUpdateId": order.update_id,
            "nodes": nodes,
            "edges": [
                self._edge(start["nodeId"], end, route.known.limit_mps(index), id_length)
                for index, (start, end) in enumerate(pairwise(nodes), order.first + 1)
            ],
        }

    def _position(self, point: Point, theta: float) -> Json:
        position = {"x": point[0], "y": point[1], "mapId": self._settings.vda5050_map_id}
        turn = {"theta": theta, "allowedDeviationTheta": math.pi}
        return position | self._deviation | (turn if self._settings.vda5050_theta else {})

    def _edge(self, start_id: str, end: Json, limit_mps: float, id_length: float) -> Json:
        is_3, end_id = self._version == "3.0.0", end["nodeId"]
        limit = {"maximumSpeed" if is_3 else "maxSpeed": limit_mps}
        own_id = f"{start_id}:{end_id}"
        if len(own_id) > id_length:
            own_id = f"{zlib.crc32(own_id.encode()):08x}"
        return {
            "edgeId": self._route.edge_ids.get((start_id, end_id), own_id),
            "sequenceId": end["sequenceId"] - 1,
            "released": True,
            **({} if is_3 else {"startNodeId": start_id, "endNodeId": end_id}),
            **(limit if limit_mps < math.inf else {}),
            "actions": [],
        }


def beyond_limits(body: Json, limits: Limits) -> str:
    """Why a vehicle's factsheet rules an order out, if it does."""
    if limits.ids_are_numbers:
        return "its factsheet allows only numbers as ids, and order ids are not numbers"
    ids = [body["orderId"], *(node["nodeId"] for node in body["nodes"])]
    longest = max(ids + [edge["edgeId"] for edge in body["edges"]], key=len)
    if len(longest) > limits.id_length:
        return f"its factsheet allows ids of {limits.id_length:g} characters, and not {longest!r}"
    return ""
