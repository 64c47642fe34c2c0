"""Writes orders, in each version of the standard."""

from __future__ import annotations

import json
import math
import zlib
from dataclasses import dataclass
from datetime import datetime, timezone
from itertools import pairwise
from typing import Any, TypeAlias

from ses_ros.drivers.vda5050.addresses import Address
from ses_ros.drivers.vda5050.factsheet import (
    DEVIATION,
    POSITION,
    SPEED,
    THETA,
    THETA_DEVIATION,
    Factsheet,
)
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
    start_theta: float | None = None
    """The way that the vehicle faces at the first node of a new order."""


def encode(address: Address, header_id: int, body: Json) -> bytes:
    """A whole message, with the fields with which every one begins."""
    now = datetime.now(timezone.utc)
    header = {
        "headerId": header_id,
        "timestamp": now.isoformat(timespec="milliseconds").replace("+00:00", "Z"),
        "version": address.version,
        "manufacturer": address.manufacturer,
        "serialNumber": address.serial_number,
    }
    return json.dumps(header | body).encode()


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
        self.deviation_m = deviation_m
        self._ends: dict[tuple[str, int], Json] = {}
        """The nodes at which an update may begin, since it must repeat its first unchanged."""
        self.obey(Factsheet())

    def obey(self, factsheet: Factsheet) -> None:
        """Takes the vehicle's factsheet."""
        self.factsheet, self.fields = factsheet, factsheet.fields(self._settings)

    def can_repeat(self, order_id: str, index: int) -> bool:
        """Whether a node can be written as it was. A restarted driver may not know its lane."""
        is_known = (order_id, index) in self._ends or self._route.known.knows(index - 1)
        return is_known or THETA not in self.fields

    def body(self, order: Order) -> Json:
        """The message without its header."""
        nodes = [self._node(order, index) for index in range(order.first, order.last + 1)]
        first = (order.order_id, order.first)
        self._ends = {first: self._ends[first]} if first in self._ends else {}
        nodes[0] = self._ends.get(first, nodes[0])
        self._ends[order.order_id, order.last] = nodes[-1]
        return {
            "orderId": order.order_id,
            "orderUpdateId": order.update_id,
            "nodes": nodes,
            "edges": [
                self._edge(start["nodeId"], end, self._route.known.limit_mps(index))
                for index, (start, end) in enumerate(pairwise(nodes), order.first + 1)
            ],
        }

    def objection(self, order: Order, body: Json) -> str:
        """Why the vehicle's factsheet rules an order out, if it does."""
        sheet = self.factsheet
        if sheet.ids_are_numbers:
            return "its factsheet allows only numbers as ids, and order ids are not numbers"
        ids = [body["orderId"], *(node["nodeId"] for node in body["nodes"])]
        longest = max(ids + [edge["edgeId"] for edge in body["edges"]], key=len)
        if len(longest) > sheet.id_length:
            return (
                f"its factsheet allows ids of {sheet.id_length:g} characters, and not {longest!r}"
            )
        if SPEED in self.fields or SPEED in self._settings.vda5050_omitted_fields:
            return ""
        # Only the operator may waive a speed limit.
        moves = range(order.first + 1, order.last + 1)
        limit_mps = min(map(self._route.known.limit_mps, moves), default=math.inf)
        if limit_mps < sheet.top_speed_mps:
            return (
                f"a lane is limited to {limit_mps:g} m/s, but its factsheet does not list {SPEED}: "
                f"turn vda5050_obey_optional_parameters off to send it, or add {SPEED} to "
                "vda5050_omitted_fields if the vehicle keeps the limit by itself"
            )
        return ""

    def _node(self, order: Order, index: int) -> Json:
        route, is_first = self._route, index == order.first
        node_id, point = route.node_id(index), route.known.point(index)
        if is_first and order.temporary_start:
            node_id, point = TEMPORARY_NODE_ID, order.temporary_start
        position: Json = {"x": point[0], "y": point[1], "mapId": self._settings.vda5050_map_id}
        if DEVIATION in self.fields:
            position |= self._deviation
        if THETA in self.fields:
            theta = order.start_theta if is_first else None
            position[THETA] = self._heading_into(index) if theta is None else theta
        if THETA_DEVIATION in self.fields:
            position[THETA_DEVIATION] = math.pi
        return {
            "nodeId": node_id,
            "sequenceId": 2 * (index - order.origin),
            "released": True,
            **({POSITION: position} if POSITION in self.fields else {}),
            "actions": [],
        }

    def _heading_into(self, index: int) -> float:
        """It follows from the route alone, so that a restarted driver finds the same."""
        known = self._route.known
        is_known = known.knows(index - 1)
        return Lane.between(*known.points(index - 1, index)).heading if is_known else 0.0

    def _edge(self, start_id: str, end: Json, limit_mps: float) -> Json:
        is_3, end_id = self._version == "3.0.0", end["nodeId"]
        if SPEED in self.factsheet.required:
            limit_mps = min(limit_mps, self.factsheet.top_speed_mps)
        limit = {"maximumSpeed" if is_3 else "maxSpeed": limit_mps}
        own_id = f"{start_id}:{end_id}"
        if len(own_id) > self.factsheet.id_length:
            own_id = f"{zlib.crc32(own_id.encode()):08x}"
        return {
            "edgeId": self._route.edge_ids.get((start_id, end_id), own_id),
            "sequenceId": end["sequenceId"] - 1,
            "released": True,
            **({} if is_3 else {"startNodeId": start_id, "endNodeId": end_id}),
            **(limit if limit_mps < math.inf and SPEED in self.fields else {}),
            "actions": [],
        }
