"""Finds where two robots on one-way lanes that share space would block each other for good."""

from __future__ import annotations

import numpy as np
from scipy.sparse import csr_matrix
from scipy.sparse.csgraph import connected_components

from ses_ros.arrays import Indices
from ses_ros.site.lane_graph import LaneGraph

_MOST_LOCATIONS = 1000


def jams(lanes: LaneGraph) -> Indices:
    """The pairs of locations that two robots can get to, but never get back from.

    Only the first such pair on each way in is given. Larger sites are not searched.
    """
    size, parts, moves = len(lanes.site), lanes.parts, lanes.moves
    if size > _MOST_LOCATIONS or not (lanes.site.traffic.has_zones and (moves != moves.T).nnz):
        return np.zeros((0, 2), np.intp)
    is_inside = parts == np.bincount(parts).argmax()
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
