"""Refuses a layout in which robots that obey their permissions could still touch.

A robot holds the locations from the one it last reached to the last one released, and strays at
most the arrival tolerance plus the pose error from the lanes between them. No two robots hold one
location, so only lanes and locations that share none can be in use at once.
"""

from __future__ import annotations

from itertools import product

import numpy as np

from ses_ros.arrays import Floats, Indices
from ses_ros.errors import InputError
from ses_ros.plan.encounters import Encounters
from ses_ros.plan.lane_uses import LaneUses
from ses_ros.plan.model import PlacedPlan
from ses_ros.site.geometry import ROUNDING_M, close_pairs, lengths, outlines, rotated
from ses_ros.site.lane_graph import LaneGraph


def check_clearance(
    placed: PlacedPlan, *, radius_m: float, tolerance_m: float, pose_error_m: float
) -> None:
    """Raises `InputError` with the names and the numbers. An exact fit passes."""
    lanes = LaneUses.of(placed)
    segments = placed.site.positions_m[lanes.ends]
    cell_size_m = _cell_size_m(lanes.ends, segments)
    stray_m = tolerance_m + pose_error_m
    gap_m = 2 * (radius_m + stray_m)
    stray = f"arrival tolerance {tolerance_m:g} m + pose error {pose_error_m:g} m"
    gap = f"2 x (radius {radius_m:g} m + {stray}) = {gap_m:g} m"
    arrival_fault = _arrival_fault(lanes, segments, 2 * stray_m)
    if cell_size_m is not None and cell_size_m >= gap_m - ROUNDING_M:
        fault = None
    else:
        fault = arrival_fault or _separation_fault(lanes, segments, gap_m)
    if fault and cell_size_m is not None:
        raise InputError(f"the cell size of {cell_size_m:g} m is less than {gap}: {fault}")
    if fault:
        needed = f"2 x ({stray}) = {2 * stray_m:g} m" if arrival_fault else gap
        raise InputError(f"{fault}; it takes {needed}")
    for close, _, apart_m in close_pairs(segments, outlines(placed.walls_m), radius_m):
        cells = "" if cell_size_m is None else f"with a cell size of {cell_size_m:g} m, "
        raise InputError(
            f"{cells}{lanes.describe(lanes.uses(close[apart_m.argmin()])[0])} comes within "
            f"{apart_m.min():.3g} m of a wall, but its radius is {radius_m:g} m"
        )


def check_lane_clearance(lanes: LaneGraph, gap_m: float) -> None:
    """Routes that change may bring any two lanes into use at once, in any order."""
    site, stays = lanes.site, np.arange(len(lanes.site))
    ends = np.column_stack((np.append(stays, lanes.tails), np.append(stays, lanes.heads)))
    segments = site.positions_m[ends]
    if (cell_size_m := _cell_size_m(ends, segments)) is not None:
        check_cell_size(cell_size_m, gap_m)
        return
    for ours, theirs, apart_m in close_pairs(segments, segments, gap_m):
        shares = (ends[ours, :, None] == ends[theirs, None, :]).any(axis=(1, 2))
        for pair in np.flatnonzero(~shares):
            one, other = (
                " to ".join(dict.fromkeys(map(site.name, ends[lane].tolist())))
                for lane in (ours[pair], theirs[pair])
            )
            raise InputError(
                f"{one} and {other} come within {apart_m[pair]:.4g} m, and robots need {gap_m:g} m"
            )


def check_cell_size(cell_size_m: float, gap_m: float) -> None:
    """On a grid, two lanes that share no location are at least a cell apart."""
    if cell_size_m < gap_m - ROUNDING_M:
        raise InputError(f"its cells are {cell_size_m:g} m wide, and robots need {gap_m:g} m")


def _cell_size_m(ends: Indices, segments: Floats) -> float | None:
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


def _arrival_fault(lanes: LaneUses, segments: Floats, least_m: float) -> str | None:
    lengths_m = np.where(lanes.ends[:, 0] == lanes.ends[:, 1], np.inf, lengths(segments))
    shortest = int(lengths_m.argmin())
    if lengths_m[shortest] >= least_m - ROUNDING_M:
        return None
    return (
        f"{lanes.describe(lanes.uses(shortest)[0])} moves only {lengths_m[shortest]:.4g} m, so "
        "arrival at one end cannot be told from arrival at the other"
    )


def _separation_fault(lanes: LaneUses, segments: Floats, gap_m: float) -> str | None:
    users = lanes.plan.robot_of[lanes.visits[:, 0]]
    lowest, highest = (
        each.reduceat(users, lanes.offsets[:-1]) for each in (np.minimum, np.maximum)
    )
    encounters = Encounters(lanes.plan)
    for ours, theirs, apart_m in close_pairs(segments, segments, gap_m):
        shares = (lanes.ends[ours, :, None] == lanes.ends[theirs, None, :]).any(axis=(1, 2))
        is_one_robot = (lowest[ours] == highest[theirs]) & (highest[ours] == lowest[theirs])
        suspects = np.flatnonzero((ours < theirs) & ~shares & ~is_one_robot)
        # The closest pair first, and of equals the shortest: two locations say more than two lanes.
        extent_m = lengths(segments[ours[suspects]]) + lengths(segments[theirs[suspects]])
        for pair in suspects[np.lexsort((extent_m, apart_m[suspects].round(6)))]:
            for one, other in product(lanes.uses(ours[pair]), lanes.uses(theirs[pair])):
                if encounters.can_coincide(one, other):
                    return (
                        f"{lanes.describe(one)} and {lanes.describe(other)} come within "
                        f"{apart_m[pair]:.4g} m, and the passing order need not keep them apart"
                    )
    return None
