"""One robot's route as VDA 5050 nodes, and the orders that are stretches of it."""

from __future__ import annotations

import re
import secrets
from collections.abc import Container, Mapping
from dataclasses import dataclass

import numpy as np

from ses_ros.drivers.vda5050.states import State
from ses_ros.fleet.known_route import KnownRoute
from ses_ros.site.locations import NamedSite, Point
from ses_ros.site.roadmap import Roadmap

_ORDER_ID = re.compile(r"ses-(\d{1,20})-(\d{1,10})-[0-9a-f]+")
_SHORT_ORDER_ID = re.compile(r"S([0-9A-Z]{1,13})-([0-9A-Z]{1,7})-[0-9a-f]{2}")
_SHORT_BASE = 36
_CELL_NAME = re.compile(r"\((-?\d+),(-?\d+)\)")
TEMPORARY_NODE_ID = "ses-here"
"""The first node of an order that begins between two locations."""


@dataclass(frozen=True)
class Stretch:
    """How much of the route a vehicle holds under an order of this plan, in route indices."""

    origin: int
    """Where the order began: its sequence ids count from here."""
    last: int
    base_end: int


@dataclass(frozen=True)
class Route:
    """Order ids name the plan and the origin, so a state alone says where a vehicle is."""

    plan_id: int
    known: KnownRoute
    places: Mapping[str, Point]
    """Every location of the site, by its node id."""
    edge_ids: Mapping[tuple[str, str], str]
    """The edge ids from the site's file, keyed by the ids of their two nodes."""

    def node_id(self, index: int) -> str:
        """The node id at a known route index."""
        return _node_id(self.known.name(index))

    def node_ids(self, first: int, last: int) -> list[str]:
        """The node ids from one known route index to another, inclusive."""
        return list(map(self.node_id, range(first, last + 1)))

    def new_order_id(self, origin: int, most_length: float) -> str:
        """A new id, which differs from that of an order cancelled at the same location."""
        usual = f"ses-{self.plan_id}-{origin}-{secrets.token_hex(3)}"
        plan, index = (np.base_repr(number, _SHORT_BASE) for number in (self.plan_id, origin))
        return usual if len(usual) <= most_length else f"S{plan}-{index}-{secrets.token_hex(1)}"

    def origin_of(self, order_id: str) -> int | None:
        """The route index at which an order began, or None if the order is not from this plan."""
        parts = _read_order_id(order_id)
        return parts[1] if parts and parts[0] == self.plan_id else None

    def is_outdated(self, order_id: str) -> bool:
        """Whether an order belongs to an earlier plan."""
        parts = _read_order_id(order_id)
        return parts is not None and parts[0] < self.plan_id

    def stretch_in(self, state: State) -> Stretch | None:
        """None unless the state reports an order of this plan, and a last node in that order."""
        origin = self.origin_of(state.order_id)
        if origin is None or state.last_sequence_id % 2 or state.base_sequence_id % 2:
            return None
        last, base_end = origin + state.last_sequence_id // 2, origin + state.base_sequence_id // 2
        if not (last <= base_end and self.known.knows(last) and self.known.knows(base_end)):
            return None
        is_temporary = last == origin and state.last_node_id == TEMPORARY_NODE_ID
        is_known = is_temporary or state.last_node_id == self.node_id(last)
        return Stretch(origin, last, base_end) if is_known else None


def _read_order_id(order_id: str) -> tuple[int, int] | None:
    for pattern, base in ((_ORDER_ID, 10), (_SHORT_ORDER_ID, _SHORT_BASE)):
        if match := pattern.fullmatch(order_id):
            return int(match[1], base), int(match[2], base)
    return None


def edge_ids_of(roadmap: Roadmap) -> dict[tuple[str, str], str]:
    """The ids that a LIF or openTCS file gives its edges."""
    names = [_node_id(node.name) for node in roadmap.nodes]
    return {
        (names[tail], names[head]): e.name for (tail, head), e in roadmap.edges.items() if e.name
    }


def node_places(site: NamedSite, retired: Container[int] = ()) -> dict[str, Point]:
    """The position of each location that is not retired, by its node id."""
    rows = enumerate(zip(site.names, site.positions_m.tolist(), strict=True))
    return {_node_id(name): (x, y) for at, (name, (x, y)) in rows if at not in retired}


def _node_id(name: str) -> str:
    """The cell `(3,4)` is `3_4`, as the standard advises. Other names stay as they are."""
    return "_".join(cell.groups()) if (cell := _CELL_NAME.fullmatch(name)) else name
