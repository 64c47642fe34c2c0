"""The lanes of a map's grid. Places keep their exact positions, and lanes join them to it."""

from __future__ import annotations

import math
from collections.abc import Callable

import numpy as np
from scipy.spatial import KDTree

from ses_ros.arrays import Floats, Ints, Mask
from ses_ros.errors import InputError
from ses_ros.files.limits import MAX_LIVE_CELLS, MAX_SMALL_CELLS
from ses_ros.site.cell_graph import BLOCKED, CellGraph
from ses_ros.site.floor import Floor, Grid
from ses_ros.site.geometry import ROUNDING_M
from ses_ros.site.lane_graph import LaneGraph
from ses_ros.site.locations import NamedSite
from ses_ros.site.room import Room

_JOIN_REACH = 4.0
"""The longest lane from a place to the grid, in cells. A dock may lie deep in an alcove."""
_NEAR = 1.5
_MOST_JOINS = 4
_MOST_CANDIDATES = 64


def grid_lanes(
    floor: Floor, room: Room, own: LaneGraph, name_of: Callable[[int, int], str]
) -> LaneGraph:
    """Adds the grid to the lanes in `own`, whose locations keep their numbers and names.

    A location of `own` that lies on a cell's centre becomes that cell.
    """
    grid, first = floor.grid, own.site
    count = floor.free.sum() * (floor.pixels.cell_size_m / grid.cell_size_m) ** 2
    if count > MAX_LIVE_CELLS:
        raise InputError(f"its map has {count:.0f} free cells, and the limit is {MAX_LIVE_CELLS}")
    if count > MAX_SMALL_CELLS and grid.cell_size_m < room.gap_m - ROUNDING_M:
        raise InputError(
            f"its map has {count:.0f} free cells, and the limit is {MAX_SMALL_CELLS} for cells "
            f"that are smaller than the {room.gap_m:g} m that robots need"
        )
    graph, cells = CellGraph.of(floor, room.radius_m), grid.cells_at(first.positions_m)
    found = np.array(list(map(graph.location_of, cells)), np.int32)
    is_cell = is_centre(grid, first.positions_m) & (found != BLOCKED)
    numbers = np.full(len(graph.cells), BLOCKED, np.int32)
    numbers[found[is_cell][::-1]] = np.flatnonzero(is_cell)[::-1]
    # On an image, a cell without a lane is usually inside a shelf or a pillar.
    is_added = (numbers == BLOCKED) & (graph.moves.getnnz(axis=1) >= floor.is_image)
    added = graph.cells[is_added]
    numbers[is_added] = len(first) + np.arange(len(added))
    taken = set(first.names)
    names = (name + "_" * (name in taken) for name in (name_of(x, y) for x, y in added.tolist()))
    site = NamedSite((*first.names, *names), np.vstack((first.positions_m, grid.centres(added))))
    tails, heads = (numbers[ends] for ends in graph.moves.nonzero())
    numbers = numbers[graph.moves.getnnz(axis=1) > 0]
    places = np.setdiff1d(np.arange(len(first)), numbers)
    owners, joined = joins(floor, room, first.positions_m[places], site.positions_m[numbers])
    ends = places[owners], numbers[joined]
    tails, heads = (
        np.concatenate((own.tails, tails, *ends)),
        np.concatenate((own.heads, heads, *ends[::-1])),
    )
    return LaneGraph.of(site, tails, heads)


def is_centre(grid: Grid, points: Floats) -> Mask:
    """Which points are the centres of cells."""
    off_m = np.abs(grid.centres(grid.cells_at(points)) - points).max(axis=1, initial=0)
    found: Mask = off_m <= ROUNDING_M / 4
    return found


def joins(floor: Floor, room: Room, places: Floats, centres: Floats) -> tuple[Ints, Ints]:
    """(place, cell) for straight lanes to the nearest cells, which are clear and long enough."""
    if not (len(places) and len(centres)):
        return np.zeros(0, np.int32), np.zeros(0, np.int32)
    size_m = floor.grid.cell_size_m
    found = KDTree(centres).query(
        places, _MOST_CANDIDATES, distance_upper_bound=_JOIN_REACH * size_m
    )
    apart_m, near = map(np.asarray, found)
    is_open = (apart_m >= room.least_lane_m) & (apart_m < math.inf)
    owners = np.nonzero(is_open)[0]
    lanes = np.stack((places[owners], centres[near[is_open]]), axis=1)
    is_open[is_open] = floor.fits(lanes, room.radius_m)
    ranks = np.cumsum(is_open, axis=1)
    is_open &= (ranks == 1) | ((ranks <= _MOST_JOINS) & (apart_m <= _NEAR * size_m))
    return np.nonzero(is_open)[0].astype(np.int32), near[is_open].astype(np.int32)


def check_places(floor: Floor, places: NamedSite, radius_m: float) -> None:
    """Refuses the first place at which a robot cannot stand, and says why."""
    points = places.positions_m
    for place in np.flatnonzero(~floor.fits(np.stack((points, points), axis=1), radius_m)).tolist():
        (x, y), *_ = pixels = floor.pixels.cells_at(points[[place]])
        if not floor.pixels.contains(pixels)[0]:
            cause = f"is outside {floor.name}"
        elif floor.free[y, x]:
            cause = (
                f"is too close to an obstacle in {floor.name} for a robot's radius of "
                f"{radius_m:g} m"
            )
        else:
            cause = f"is {'blocked' if floor.occupied[y, x] else 'unexplored'} in {floor.name}"
        raise InputError(f"{places.describe(place)} {cause}")
