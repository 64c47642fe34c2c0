"""For how many robots a site is well-formed: each has a place to rest that blocks no trip."""

from __future__ import annotations

from heapq import heappop, heappush
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from scipy.sparse.csgraph import connected_components

from ses_ros.arrays import Mask
from ses_ros.files.limits import MAX_ROBOTS
from ses_ros.site.lane_graph import LaneGraph
from ses_ros.site.traffic import Role

_MOST_LANES_TRIED = 2_000_000
_MOST_TRIES = 500


class Capacity(NamedTuple):
    """The capacity of a site's largest part in which every location leads to every other."""

    robots: int
    """The site is well-formed for this many. A cleverer choice of places may allow more."""
    locations_apart: int
    """The number of locations outside that part."""


def capacity(lanes: LaneGraph, enough: int = MAX_ROBOTS) -> Capacity:
    """Finds through roads that join all locations both ways. The others are resting places.

    One resting place is kept free, so that a robot can be moved off another's goal. On a site with
    zones or cut lanes, resting places are tried one by one, until there are `enough`.
    """
    parts = lanes.parts
    inside = np.flatnonzero(parts == np.bincount(parts).argmax())
    if lanes.site.traffic.has_zones or (lanes.site.traffic.roles == Role.BETWEEN).any():
        rests = _tried_rests(lanes, parts == parts[inside[0]], enough + 1)
        return Capacity(max(len(rests) - 1, 1), len(parts) - len(inside))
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


def _tried_rests(lanes: LaneGraph, roads: Mask, enough: int) -> list[int]:
    """Picks resting places where a robot cuts off only the locations that it is too close to."""
    roles = lanes.site.traffic.roles if len(lanes.site.traffic.roles) else np.zeros(len(roads))
    degrees = np.bincount(lanes.pairs.ravel(), minlength=len(roads))
    candidates = np.lexsort((degrees, roles != Role.PARKING))
    candidates = candidates[(roads & np.isin(roles, (Role.PLAIN, Role.PARKING)))[candidates]]
    tries = min(_MOST_TRIES, _MOST_LANES_TRIED // (len(lanes.tails) + 1))
    barred, needed = np.zeros((2, len(lanes.tails)), bool)
    rests: list[int] = []
    for location in candidates[:tries].tolist():
        if len(rests) == enough or not roads[location]:
            continue
        own = lanes.barred_by(np.array([location], np.int32))
        parts = connected_components(lanes.open_moves(barred | own), connection="strong")[1]
        left = roads & (parts == np.bincount(parts[roads]).argmax())
        lost = roads & ~left
        is_overlapped = np.bincount(lanes.heads[~own], minlength=len(roads)) == 0
        cuts_off = lost & ~is_overlapped & (roles != Role.BETWEEN)
        is_way_in = needed & (lost[lanes.tails] | lost[lanes.heads] | own)
        if lost[location] and not (cuts_off.any() or is_way_in.any()):
            needed |= (lost[lanes.tails] | lost[lanes.heads]) & ~barred
            barred, roads = barred | own, left
            rests.append(location)
    return rests
