"""Refuses a layout in which robots that obey their permissions could still touch.

A robot holds the locations from the one it last reached to the last one released, and strays at
most the arrival tolerance plus the pose error from the lanes between them. No two robots hold one
location or zone, so only lanes and locations that share neither can be in use at once.
"""

from __future__ import annotations

from itertools import product

import numpy as np

from ses_ros.arrays import Floats
from ses_ros.errors import InputError
from ses_ros.plan.encounters import Encounters
from ses_ros.plan.lane_uses import LaneUses
from ses_ros.plan.model import PlacedPlan
from ses_ros.site.geometry import ROUNDING_M, close_pairs, lengths, outlines
from ses_ros.site.lane_graph import LaneGraph
from ses_ros.site.room import Room
from ses_ros.site.zones import cell_size_m, stretches, unordered_pairs


def check_clearance(placed: PlacedPlan, room: Room) -> None:
    """Raises `InputError` with the names and the numbers. An exact fit passes."""
    lanes = LaneUses.of(placed)
    segments = placed.site.positions_m[lanes.ends]
    side_m = cell_size_m(lanes.ends, segments)
    cells = "" if side_m is None else f"with a cell size of {side_m:g} m, "
    if fault := _arrival_fault(lanes, segments, room.least_lane_m):
        raise InputError(f"{cells}{fault}; a lane must be at least {room.explain_least_lane()}")
    if fault := separation_fault(placed, room):
        raise InputError(f"{cells}{fault}; robots need {room.explain_gap()}")
    for close, _, apart_m in close_pairs(segments, outlines(placed.walls_m), room.radius_m):
        raise InputError(
            f"{cells}{lanes.describe(lanes.uses(close[apart_m.argmin()])[0])} comes within "
            f"{apart_m.min():.3g} m of a wall, but its radius is {room.radius_m:g} m"
        )


def check_lane_lengths(lanes: LaneGraph, room: Room) -> None:
    """Refuses the shortest lane, if a robot at one end of it could be taken to be at the other."""
    lengths_m = lengths(lanes.segments)
    if lengths_m.min(initial=np.inf) < room.least_lane_m - ROUNDING_M:
        ends = (
            lanes.site.name(each.item(lengths_m.argmin())) for each in (lanes.tails, lanes.heads)
        )
        raise InputError(
            f"the lane from {' to '.join(ends)} is only {lengths_m.min():.4g} m long, so arrival "
            "at one end cannot be told from arrival at the other; a lane must be at least "
            f"{room.explain_least_lane()}"
        )


def check_lane_clearance(lanes: LaneGraph, room: Room) -> None:
    """Checks all pairs of lanes, since live routes may use any two at once, in any order."""
    check_lane_lengths(lanes, room)
    site, ends = lanes.site, stretches(lanes.current)
    ends = ends[~np.isin(ends, list(lanes.retired)).any(axis=1)]
    for ours, theirs, apart_m in unordered_pairs(site, ends, room.gap_m):
        one, other = (
            " to ".join(dict.fromkeys(map(site.name, ends[each[0]].tolist())))
            for each in (ours, theirs)
        )
        raise InputError(
            f"{one} and {other} come within {apart_m[0]:.4g} m, and robots need {room.gap_m:g} m"
        )


def separation_fault(placed: PlacedPlan, room: Room) -> str | None:
    """Describes two lane uses that are too close and can happen at once, if there are any."""
    lanes = LaneUses.of(placed)
    segments, users = placed.site.positions_m[lanes.ends], placed.robot_of[lanes.visits[:, 0]]
    lowest, highest = (
        each.reduceat(users, lanes.offsets[:-1]) for each in (np.minimum, np.maximum)
    )
    encounters = Encounters(placed)
    for ours, theirs, apart_m in unordered_pairs(placed.site, lanes.ends, room.gap_m):
        suspects = np.flatnonzero(
            (lowest[ours] != highest[theirs]) | (highest[ours] != lowest[theirs])
        )
        # Closest pair first, then the shortest: two locations make a clearer message than lanes.
        extent_m = lengths(segments[ours[suspects]]) + lengths(segments[theirs[suspects]])
        for pair in suspects[np.lexsort((extent_m, apart_m[suspects].round(6)))]:
            for one, other in product(lanes.uses(ours[pair]), lanes.uses(theirs[pair])):
                if encounters.can_coincide(one, other):
                    return (
                        f"{lanes.describe(one)} and {lanes.describe(other)} come within "
                        f"{apart_m[pair]:.4g} m, and the passing order may not keep them apart"
                    )
    return None


def _arrival_fault(lanes: LaneUses, segments: Floats, least_m: float) -> str | None:
    lengths_m = np.where(lanes.ends[:, 0] == lanes.ends[:, 1], np.inf, lengths(segments))
    shortest = int(lengths_m.argmin())
    if lengths_m[shortest] >= least_m - ROUNDING_M:
        return None
    return (
        f"{lanes.describe(lanes.uses(shortest)[0])} moves only {lengths_m[shortest]:.4g} m, so "
        "arrival at one end cannot be told from arrival at the other"
    )
