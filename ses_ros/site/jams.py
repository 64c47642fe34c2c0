"""Finds where robots on one-way lanes that share space would block each other for good."""

from __future__ import annotations

import numpy as np
from scipy.sparse import csr_matrix
from scipy.sparse.csgraph import connected_components

from ses_ros.arrays import Indices
from ses_ros.site.lane_graph import NO_LANE, LaneGraph

MOST_LOCATIONS = 1000


def may_jam(lanes: LaneGraph) -> bool:
    """Whether some move may be one that robots cannot undo.

    A move on a two-way lane is undone by driving back. One on a ring that no standing robot can bar
    from aside is undone by moving the robots of that ring round it.
    """
    traffic, tails, heads = lanes.site.traffic, lanes.tails, lanes.heads
    is_one_way = (lanes.numbers(heads, tails) == NO_LANE) & lanes.in_main_part[tails]
    is_one_way &= lanes.in_main_part[heads]
    if not (traffic.has_zones and is_one_way.any()):
        return False
    lows, highs, zones = traffic.zone_members.T
    places = np.bincount(zones[lows == highs], minlength=zones.max() + 1)
    barred = np.zeros(len(tails), bool)
    for owners, their, most in (
        (*traffic.zones_of(tails, heads), 0),
        (*traffic.zones_of(heads, heads), 1),
    ):
        barred[owners[places[their] > most]] = True
    parts = connected_components(lanes.open_moves(barred), connection="strong")[1]
    return bool((is_one_way & (barred | (parts[tails] != parts[heads]))).any())


def jams(lanes: LaneGraph) -> Indices:
    """The pairs of locations that two robots can get to, but never get back from.

    Only the first such pair on each way in is given. Larger sites are not searched.
    """
    size, moves = len(lanes.site), lanes.moves
    if size > MOST_LOCATIONS or not (lanes.site.traffic.has_zones and (moves != moves.T).nnz):
        return np.zeros((0, 2), np.intp)
    is_inside = lanes.in_main_part
    is_open = ~np.array([lanes.barred_by(at) for at in np.arange(size, dtype=np.int32)[:, None]])
    is_open &= is_inside[:, None] & is_inside[lanes.tails] & is_inside[lanes.heads]
    # A state is where the two robots are, and a step is a move of one while the other stands.
    standing, driven = np.nonzero(is_open)
    before, after = (
        np.minimum(ends, standing) * size + np.maximum(ends, standing)
        for ends in (lanes.tails[driven], lanes.heads[driven])
    )
    steps = csr_matrix((np.ones(len(driven)), (before, after)), (size**2, size**2))
    knots = connected_components(steps, connection="strong")[1]
    sizes = np.bincount(knots)
    is_free = (knots == sizes.argmax()) & (sizes.max() > 1)
    return np.column_stack(np.divmod(np.unique(after[is_free[before] & ~is_free[after]]), size))
