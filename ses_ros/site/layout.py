"""Turns a roadmap into the lanes that a fleet drives: cut into pieces, with zones and limits."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import replace
from itertools import pairwise

import numpy as np
from scipy.sparse.csgraph import connected_components

from ses_ros.arrays import Ints
from ses_ros.site.jams import jams
from ses_ros.site.lane_graph import LaneGraph
from ses_ros.site.locations import NamedSite
from ses_ros.site.roadmap import SLOWEST_MPS, Roadmap
from ses_ros.site.traffic import Role, Traffic
from ses_ros.site.zones import with_groups, with_members, with_zones, zone_matrix

_MOST_PIECES = 20_000
"""A larger site gets longer pieces, since every node and each journal holds them all."""


def nodes_of(roadmap: Roadmap) -> NamedSite:
    """The roadmap's own locations."""
    positions_m = np.array([node.position for node in roadmap.nodes], float).reshape(-1, 2)
    return NamedSite(tuple(node.name for node in roadmap.nodes), positions_m)


def lay_out(
    roadmap: Roadmap,
    gap_m: float,
    piece_m: float,
    speed_mps: float,
    extended: Callable[[LaneGraph], LaneGraph] = lambda lanes: lanes,
) -> LaneGraph:
    """Pieces are at least `piece_m` long (0: no cuts). Relative limits refer to `speed_mps`.

    `extended` may add locations and lanes, before the zones are found.
    """
    site, chains = _cut(roadmap, max(piece_m, gap_m) if piece_m else math.inf)

    def chain(tail: int, head: int) -> list[int]:
        found = chains.get((min(tail, head), max(tail, head)), [])
        return found if tail < head else found[::-1]

    limits_mps: dict[tuple[int, int], float] = {}
    for ends, (limit_mps, share, *_) in roadmap.edges.items():
        by_share = max(share * speed_mps, SLOWEST_MPS) if share < 1 else math.inf
        limits_mps |= dict.fromkeys(pairwise(chain(*ends)), min(limit_mps, by_share))
    slow = sorted(ends for ends, limit_mps in limits_mps.items() if limit_mps < math.inf)
    traffic = Traffic(
        roles=np.where(np.arange(len(site)) < len(roadmap.nodes), Role.PLAIN, Role.BETWEEN),
        slow_lanes=np.array(slow, np.int32).reshape(-1, 2),
        speed_limits_mps=np.array([limits_mps[ends] for ends in slow], float),
    )
    lanes = LaneGraph.of(site, *np.array(list(limits_mps), np.int32).reshape(-1, 2).T)
    groups = {
        name: [member for ends in members for member in _members(ends, chain(*ends))]
        for name, members in roadmap.groups.items()
    }
    lanes = extended(lanes.with_traffic(traffic))
    return with_rules(lanes, replace(roadmap, groups=groups), gap_m)


def with_rules(lanes: LaneGraph, roadmap: Roadmap, gap_m: float) -> LaneGraph:
    """Adds roles and zones. The roadmap's nodes must come first."""
    roles = np.full(len(lanes.site), Role.PLAIN, np.int32)
    roles[: len(lanes.site.traffic.roles)] = lanes.site.traffic.roles
    roles[: len(roadmap.nodes)] = [node.role for node in roadmap.nodes]
    lanes = lanes.with_traffic(replace(lanes.site.traffic, roles=roles))
    lanes = with_zones(with_groups(lanes, roadmap.groups.values()), gap_m)
    return replace(_with_ways_out(lanes), aliases=roadmap.aliases)


def without_jams(lanes: LaneGraph) -> LaneGraph:
    """Puts each pair of locations where two robots would jam into a zone, which prevents it."""
    while len(pairs := jams(lanes)):
        ends = pairs.ravel()
        rows = np.column_stack((ends, ends, np.arange(len(ends)) // 2)).astype(np.int32)
        lanes = _with_ways_out(with_members(lanes, rows))
    return lanes


def _cut(roadmap: Roadmap, piece_m: float) -> tuple[NamedSite, dict[tuple[int, int], list[int]]]:
    """All locations, and those along each lane from its lower end."""
    nodes = nodes_of(roadmap)
    pairs = sorted({(min(ends), max(ends)) for ends in roadmap.edges})
    ends_m = nodes.positions_m[np.array(pairs, np.intp).reshape(-1, 2)]
    lengths_m = np.hypot(*(ends_m[:, 1] - ends_m[:, 0]).T)
    counts = np.maximum(lengths_m // max(piece_m, lengths_m.sum() / _MOST_PIECES), 1).astype(int)
    names, taken, chains = list(nodes.names), {*nodes.names, *roadmap.aliases}, {}
    for (low, high), count in zip(pairs, counts.tolist(), strict=True):
        chains[low, high] = [low, *range(len(names), len(names) + count - 1), high]
        for piece in range(1, count):
            name = f"{names[low]}-{names[high]}.{piece}"
            while name in taken:
                name += "_"
            taken.add(name)
            names.append(name)
    owners = np.repeat(np.arange(len(pairs)), counts - 1)
    shares = (np.arange(len(owners)) - (np.cumsum(counts - 1) - counts)[owners]) / counts[owners]
    between_m = ends_m[owners, 0] + shares[:, None] * (ends_m[owners, 1] - ends_m[owners, 0])
    return NamedSite(tuple(names), np.vstack((nodes.positions_m, between_m))), chains


def _members(ends: tuple[int, int], chain: list[int]) -> list[tuple[int, int]]:
    """The zone members that represent a group's node, or its lane once that is cut into pieces."""
    return [(inner, inner) for inner in chain[1:-1]] or [ends]


def _with_ways_out(lanes: LaneGraph) -> LaneGraph:
    """Makes a robot that enters pass-through points also hold everything it needs to leave them.

    No other robot can then make it wait there.
    """
    points = np.flatnonzero(lanes.site.traffic.roles == Role.PASS_THROUGH).astype(np.int32)
    if not len(points):
        return lanes
    count, parts = connected_components(lanes.moves[points][:, points], directed=False)
    clusters = [points[parts == part] for part in range(count)]
    ways = [_ways_from(lanes, cluster) for cluster in clusters]
    exits = [
        [(end, end) for end in (head, *cluster.tolist())]
        for cluster, own in zip(clusters, ways, strict=True)
        for head in np.unique(own[:, 1]).tolist()
    ]
    lanes = with_groups(lanes, exits)
    rows = [
        (point, point, zone)
        for cluster, own in zip(clusters, ways, strict=True)
        for zone in np.unique(zone_matrix(lanes.site, own).indices).tolist()
        for point in cluster.tolist()
    ]
    return with_members(lanes, np.array(rows, np.int32).reshape(-1, 3), are_new_zones=False)


def _ways_from(lanes: LaneGraph, locations: Ints) -> Ints:
    leaves = np.isin(lanes.tails, locations)
    return np.column_stack((lanes.tails[leaves], lanes.heads[leaves]))
