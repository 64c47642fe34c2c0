"""Where a robot waits whose goal is cut off: as near to it as it can, and in nobody's way."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from scipy.sparse import csr_matrix
from scipy.sparse.csgraph import breadth_first_order, connected_components, dijkstra

from ses_ros.arrays import Mask
from ses_ros.site.geometry import lengths
from ses_ros.site.lane_graph import LaneGraph
from ses_ros.site.traffic import Role

_MOST_LANES_TRIED = 400_000
"""Each place that is tried costs one pass over all lanes, and this many take about 20 ms."""
_MOST_TRIES = 40


def waiting_place(
    lanes: LaneGraph,
    trip: tuple[int, int],
    avoided: Mask,
    closed: Mask,
    others: Sequence[int],
    waiting: Sequence[int],
) -> int | None:
    """None if the robot had best stay at the start of its trip.

    It cannot drive the lanes that are `avoided`, and nobody can drive those that are `closed`.
    `others` are where the other robots stand, and `waiting` those of them that wait already.
    """
    (start, goal), size, traffic = trip, len(lanes.site), lanes.site.traffic
    times = csr_matrix((lengths(lanes.segments), (lanes.heads, lanes.tails)), (size, size))
    to_go_m = dijkstra(times, indices=[goal], min_only=True)
    is_station = np.zeros(size, bool)
    is_station[lanes.site.places()] = True
    is_station &= ~traffic.has_role(
        np.arange(size, dtype=np.int32), Role.PARKING, Role.PASS_THROUGH
    )
    near = breadth_first_order(lanes.open_moves(avoided), start, return_predecessors=False)
    near = near[~(is_station[near] | traffic.has_role(near, Role.PASS_THROUGH)) & (near != goal)]
    barred = closed | lanes.barred_by(np.array(waiting, np.int32), is_route=False)
    parts = _parts(lanes, barred)
    is_needed = is_station.copy()
    is_needed[list(others)] = True
    # A robot must be able to come back from where it waits.
    near = near[np.isfinite(to_go_m[near]) & ~np.isin(near, others) & (parts[near] == parts[start])]
    tries = min(_MOST_TRIES, _MOST_LANES_TRIED // len(lanes.tails) + 1)
    near = near[np.argsort(to_go_m[near], kind="stable")]
    bays = near[tries:][traffic.has_role(near[tries:], Role.PARKING)][:tries]
    needed = np.flatnonzero(is_needed & (parts == parts[start]))
    for place in (*near[:tries].tolist(), *bays.tolist()):
        if place == start:
            return None
        left = _parts(lanes, barred | lanes.barred_by(np.array([place], np.int32)))[needed]
        if (left == left[:1]).all():
            return int(place)
    return None


def _parts(lanes: LaneGraph, barred: Mask) -> np.ndarray:
    parts: np.ndarray = connected_components(lanes.open_moves(barred), connection="strong")[1]
    return parts
