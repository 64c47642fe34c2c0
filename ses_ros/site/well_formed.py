"""For how many robots a site is well-formed: each has a place to rest that blocks no trip."""

from __future__ import annotations

from heapq import heappop, heappush
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from ses_ros.site.lane_graph import LaneGraph


class Capacity(NamedTuple):
    """It holds for the largest part of a site in which every location leads to every other."""

    robots: int
    """The site is well-formed for this many. A cleverer choice of places may allow more."""
    locations_apart: int
    """Those that lie outside that part."""


def capacity(lanes: LaneGraph) -> Capacity:
    """Finds through roads that join all locations both ways. Every other location is a rest.

    One rest is kept free, so that a robot can be moved off another's goal.
    """
    parts = lanes.parts
    inside = np.flatnonzero(parts == np.bincount(parts).argmax())
    moves = lanes.moves[inside][:, inside]
    root = int(np.diff(moves.indptr).argmax())
    roads = _through_roads(moves, root, set())
    if (moves != moves.T).nnz:
        roads |= _through_roads(moves.T.tocsr(), root, roads)
    return Capacity(max(len(inside) - len(roads) - 1, 1), len(parts) - len(inside))


def _through_roads(moves: Any, root: int, preferred: set[int]) -> set[int]:
    """The inner locations of a tree from `root`, grown greedily so as to have many leaves."""
    heads = moves.indices.tolist()
    onward = [heads[first:last] for first, last in pairwise(moves.indptr.tolist())]
    reached, roads = {root}, set()
    heap = [(False, -len(onward[root]), root)]
    while heap:
        is_new_road, promised, location = heappop(heap)
        fresh = [head for head in onward[location] if head not in reached]
        if len(fresh) == -promised:
            roads.add(location)
            reached.update(fresh)
            for head in fresh:
                heappush(heap, (head not in preferred, -len(onward[head]), head))
        elif fresh:
            heappush(heap, (is_new_road, -len(fresh), location))
    return roads
