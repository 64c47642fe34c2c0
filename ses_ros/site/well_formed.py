"""For how many robots a site is well-formed: each has a place to rest that blocks no trip."""

from __future__ import annotations

from collections.abc import Iterator
from functools import lru_cache
from heapq import heappop, heappush
from itertools import combinations, islice, pairwise
from typing import Any, NamedTuple

import numpy as np
from scipy.sparse import csr_matrix
from scipy.sparse.csgraph import connected_components

from ses_ros.arrays import Mask
from ses_ros.files.limits import MAX_ROBOTS
from ses_ros.site.jams import MOST_LOCATIONS, jams, may_jam
from ses_ros.site.lane_graph import LaneGraph
from ses_ros.site.standing import Standing
from ses_ros.site.traffic import Role

# The executor runs these searches, so each is held to about a tenth of a second.
_MOST_LANES_TRIED, _MOST_TRIES = 2_000_000, 500
_MOST_STATES, _MOST_SHUFFLES, _MOST_PAIRS = 6000, 500, 300
_FAR = 60
"""A robot that can drive to this many locations is not shut in."""


class Capacity(NamedTuple):
    """The capacity of a site's largest part in which every location leads to every other."""

    robots: int
    """The site is well-formed for this many. A cleverer choice of places may allow more."""
    locations_apart: int
    """The number of locations outside that part."""
    limit: str = ""
    """Why no more are promised, if the cause is not a lack of places to rest."""


class _Rests(NamedTuple):
    places: list[int]
    roads: Mask
    """The locations that still lead to each other while a robot rests on each place."""
    is_cut_short: bool = False


def capacity(lanes: LaneGraph, enough: int = MAX_ROBOTS) -> Capacity:
    """Finds through roads that join all locations both ways. The others are resting places.

    One resting place is kept free, so that a robot can be moved off another's goal.
    """
    lanes, rests = lanes.current, _rests(lanes.current, enough + 1)
    robots, limit = max(len(rests.places) - 1, 1), ""
    if rests.is_cut_short:
        limit = "the search for places to rest stopped early, so the site may have room for more"
    if may_jam(lanes) and (free := _never_jammed(lanes, rests.places[:robots])) < robots:
        limit = (
            f"it has places for {robots} robots to rest, but more than {free} may block each other "
            "for good on its one-way lanes that share space"
        )
        robots = free
    apart = len(lanes.site) - len(lanes.retired) - int(lanes.in_main_part.sum())
    return Capacity(robots, apart, limit)


@lru_cache(32)
def stuck_robots(lanes: LaneGraph, standing: tuple[int, ...], robots: int) -> list[int]:
    """Those of the robots at `standing` that are shown to shut each other in for good.

    A robot is out once it can drive both to a resting place and onto the through roads.
    """
    if not lanes.site.traffic.has_zones:
        return []
    rests, moves = _rests(lanes.current, robots + 1), _standing(lanes.current)
    places = set(rests.places)

    def gets_out(start: int, others: frozenset[int]) -> bool:
        found = list(islice(moves.reach(start, others), _FAR))
        return len(found) == _FAR or (
            bool(rests.roads[found].any()) and not places.isdisjoint(found)
        )

    left = {at: n for n, at in enumerate(standing) if gets_out(at, frozenset())}
    while left:
        shuffles = islice(_shuffles(moves, left), _MOST_SHUFFLES)
        for count, state in enumerate(shuffles, 1):
            spots = frozenset(state)
            if out := [at for at in state if gets_out(at, spots - {at})]:
                left = {at: robot for at, robot in state.items() if at not in out}
                break
            if count == _MOST_SHUFFLES:
                return []
        else:
            break
    return sorted(left.values())


def frozen_pairs(lanes: LaneGraph) -> list[tuple[int, int]]:
    """The pairs of named places on which two robots can start, but then shut each other in."""
    traffic, moves = lanes.site.traffic, _standing(lanes)
    places = np.array(lanes.site.places(), np.int32)
    places = places[~traffic.has_role(places, Role.PASS_THROUGH)]
    areas: dict[int, list[int]] = {}
    for place, area in zip(places.tolist(), traffic.areas_of(places).tolist(), strict=True):
        areas.setdefault(area, []).append(place)
    pairs = (pair for area in areas.values() for pair in combinations(area, 2))
    apart = (pair for pair in pairs if set.isdisjoint(*map(moves.zones_at, pair)))
    return [pair for pair in islice(apart, _MOST_PAIRS) if stuck_robots(lanes, pair, 2)]


_standing = lru_cache(1)(Standing)


def _shuffles(moves: Standing, first: dict[int, int]) -> Iterator[dict[int, int]]:
    """The states that robots can get to, nearest first, each with the robot at each location."""
    states, seen = [first], {frozenset(first)}
    for state in states:
        yield state
        for tail, head in moves.steps(frozenset(state)):
            then = {head if at == tail else at: robot for at, robot in state.items()}
            if frozenset(then) not in seen:
                seen.add(frozenset(then))
                states.append(then)


def _never_jammed(lanes: LaneGraph, places: list[int]) -> int:
    """For how many robots it is shown that they can always get back to these places."""
    moves, free = _standing(lanes), 1
    for robots in range(2, len(places) + 1):
        can_return = moves.can_all_return(frozenset(places[:robots]), _MOST_STATES)
        if can_return is None and robots == 2 and len(lanes.site) <= MOST_LOCATIONS:
            can_return = not len(jams(lanes))
        if not can_return:
            break
        free = robots
    return free


@lru_cache(4)
def _rests(lanes: LaneGraph, enough: int) -> _Rests:
    traffic, inside = lanes.site.traffic, lanes.in_main_part
    is_cut = (traffic.roles[inside] == Role.BETWEEN).any() if len(traffic.roles) else False
    if not (traffic.has_zones or is_cut):
        return _leaves(lanes.moves, inside)
    tried = _tried_rests(lanes, inside, enough)
    if traffic.has_zones or not tried.is_cut_short:
        return tried
    is_node = traffic.roles != Role.BETWEEN
    leaves = _leaves(_uncut(lanes.moves, is_node), inside & is_node)
    return leaves if len(leaves.places) > len(tried.places) else tried


def _uncut(moves: Any, is_node: Mask) -> Any:
    """The lanes from node to node, as they were before they were cut into pieces."""
    cuts = np.flatnonzero(~is_node)
    count, lanes = connected_components(moves[cuts][:, cuts], directed=False)
    lane_of = csr_matrix((np.ones(len(cuts)), (cuts, lanes)), (len(is_node), count))
    whole = (moves + (moves @ lane_of) @ (lane_of.T @ moves)).tolil()
    whole.setdiag(0)
    return whole.tocsr().sign()


def _leaves(moves: Any, is_inside: Mask) -> _Rests:
    inside = np.flatnonzero(is_inside)
    moves = moves[inside][:, inside]
    moves.eliminate_zeros()
    root = int(np.diff(moves.indptr).argmax())
    inner = _through_roads(moves, root, set())
    if (moves != moves.T).nnz:
        inner |= _through_roads(moves.T.tocsr(), root, inner)
    roads = np.zeros(len(is_inside), bool)
    roads[inside[list(inner)]] = True
    return _Rests(np.flatnonzero(is_inside & ~roads).tolist(), roads)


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


def _tried_rests(lanes: LaneGraph, roads: Mask, enough: int) -> _Rests:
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
    return _Rests(rests, roads, len(rests) < enough and len(candidates) > tries)
