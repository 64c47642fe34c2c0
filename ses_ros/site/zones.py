"""Finds the zones of a site: the spots of floor that robots on different lanes could both touch.

Two robots can touch only if what they hold is less than a gap apart. The point halfway between is
then within half a gap of both. Everything within half a gap of that point becomes one zone, so a
zone never contains two lanes that robots could safely use at once.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import Any

import numpy as np
from scipy.sparse import csr_matrix

from ses_ros.arrays import Floats, Indices, Ints
from ses_ros.errors import InputError
from ses_ros.files.limits import MAX_CLOSE_PAIRS
from ses_ros.site.geometry import ROUNDING_M, close_pairs, lengths, meeting_points, rotated
from ses_ros.site.lane_graph import LaneGraph
from ses_ros.site.locations import NamedSite
from ses_ros.site.traffic import pair_codes

_MOST_PAIRS_IN_A_BATCH = 2_000_000


def with_zones(lanes: LaneGraph, gap_m: float) -> LaneGraph:
    """Adds a zone wherever robots could otherwise touch, whichever lanes they drive."""
    ends = stretches(lanes)
    segments, found, pairs = lanes.site.positions_m[ends], [], 0
    for ours, theirs, _ in unordered_pairs(lanes.site, ends, gap_m):
        if (pairs := pairs + len(ours)) > MAX_CLOSE_PAIRS:
            raise InputError(
                f"more pairs of lanes than the limit of {MAX_CLOSE_PAIRS} are closer than the "
                f"{gap_m:g} m that robots need, so use larger cells or a smaller site"
            )
        found.append(meeting_points(segments[ours], segments[theirs]).round(8) @ (1, 1j))
    if not found:
        return lanes
    spots = np.unique(np.concatenate(found))
    points = np.column_stack((spots.real, spots.imag))
    near = close_pairs(np.stack((points, points), axis=1), segments, gap_m / 2 + 0.75 * ROUNDING_M)
    zones, members = (np.concatenate(column) for column in list(zip(*near, strict=True))[:2])
    holds = csr_matrix((np.ones(len(zones), np.int32), (zones, members)), (len(points), len(ends)))
    holds.sum_duplicates()
    zones, members = _largest(holds.sign()).nonzero()
    return with_members(lanes, np.column_stack((ends[members], zones)))


def with_members(lanes: LaneGraph, rows: Ints, *, are_new_zones: bool = True) -> LaneGraph:
    """Adds zone members as rows (a, b, zone), in any order. Duplicates are dropped."""
    traffic = lanes.site.traffic
    first_zone = traffic.zone_members[:, 2].max(initial=-1) + 1 if are_new_zones else 0
    added = np.column_stack((np.sort(rows[:, :2]), rows[:, 2] + first_zone))
    rows = np.vstack((traffic.zone_members, added)).astype(np.int32)
    rows[:, 2] = np.unique(rows[:, 2], return_inverse=True)[1]
    lows, highs, zones = rows.T
    stays = pair_codes(lows, zones)[lows == highs]
    is_implied = np.isin(pair_codes(lows, zones), stays) | np.isin(pair_codes(highs, zones), stays)
    rows = rows[(lows == highs) | ~is_implied]
    rows = rows[np.lexsort(rows.T[::-1])]
    members = rows[np.diff(rows, axis=0, prepend=-1).any(axis=1)]
    return lanes.with_traffic(replace(traffic, zone_members=members))


def with_groups(lanes: LaneGraph, groups: Iterable[Iterable[tuple[int, int]]]) -> LaneGraph:
    """Adds a zone for each group of lanes (a, b) and locations (a, a)."""
    rows = [(*ends, zone) for zone, group in enumerate(groups) for ends in group]
    return with_members(lanes, np.array(rows, np.int32)) if rows else lanes


def stretches(lanes: LaneGraph) -> Ints:
    """What a robot can hold, as rows of two ends: each location, and each lane once."""
    stays = np.arange(len(lanes.site), dtype=np.int32)
    return np.vstack((np.column_stack((stays, stays)), lanes.pairs))


def unordered_pairs(
    site: NamedSite, ends: Ints | Indices, gap_m: float
) -> Iterator[tuple[Indices, Indices, Floats]]:
    """Batches of stretches that are too close, but share no location or zone, with the distance."""
    segments = site.positions_m[ends]
    if (side_m := cell_size_m(ends, segments)) is not None and side_m >= gap_m - ROUNDING_M:
        return
    zones = zone_matrix(site, ends)
    for ours, theirs, apart_m in close_pairs(segments, segments, gap_m):
        shares = (ends[ours, :, None] == ends[theirs, None, :]).any(axis=(1, 2))
        pairs = np.flatnonzero((ours < theirs) & ~shares)
        if zones.nnz:
            pairs = pairs[zones[ours[pairs]].multiply(zones[theirs[pairs]]).getnnz(axis=1) == 0]
        if len(pairs):
            yield ours[pairs], theirs[pairs], apart_m[pairs]


def zone_matrix(site: NamedSite, ends: Ints | Indices) -> Any:
    """A sparse row for each stretch, with the zones that it lies in."""
    traffic, (tails, heads) = site.traffic, ends.astype(np.int32).T
    rows, zones = traffic.zones_of(
        np.concatenate((tails, tails, heads)), np.concatenate((heads, tails, heads))
    )
    shape = len(ends), traffic.zone_members[:, 2].max(initial=0) + 1
    return csr_matrix((np.ones(len(rows), np.int32), (rows % max(len(ends), 1), zones)), shape)


def cell_size_m(ends: Ints | Indices, segments: Floats) -> float | None:
    """The side of the cells, if the locations are distinct cells and each lane joins neighbours."""
    stays = ends[:, 0] == ends[:, 1]
    moves, points = segments[~stays], segments[stays, 0]
    if not len(moves):
        return None
    sides_m = lengths(moves)
    side_m = float(sides_m.mean())
    if side_m < ROUNDING_M or np.abs(sides_m - side_m).max() > ROUNDING_M / 4:
        return None
    x, y = moves[0, 1] - moves[0, 0]
    local_m = rotated(points - points[0], -np.arctan2(y, x))
    cells = np.rint(local_m / side_m)
    is_grid = np.abs(local_m - cells * side_m).max() <= ROUNDING_M / 4
    return side_m if is_grid and len(np.unique(cells @ (1, 1j))) == len(cells) else None


def _largest(holds: Any) -> Any:
    """The rows that no other row contains, and one of each set of equal rows."""
    sizes, keep, transposed = holds.getnnz(axis=1), np.ones(holds.shape[0], bool), holds.T.tocsr()
    batch = max(_MOST_PAIRS_IN_A_BATCH // int(transposed.getnnz(axis=1).max() * sizes.max()), 1)
    for first in range(0, len(sizes), batch):
        common = (holds[first : first + batch] @ transposed).tocoo()
        row, other = common.row + first, common.col
        is_within = (common.data == sizes[row]) & ((sizes[other] > sizes[row]) | (other < row))
        keep[row[is_within]] = False
    return holds[keep]
