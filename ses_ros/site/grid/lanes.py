"""The lanes of a map's grid. Places keep their exact positions, and lanes join them to it."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable
from dataclasses import replace
from itertools import pairwise

import numpy as np
from scipy.sparse.csgraph import dijkstra
from scipy.spatial import KDTree

from ses_ros.arrays import Floats, Ints, Mask
from ses_ros.errors import InputError
from ses_ros.files.limits import MAX_LIVE_CELLS, MAX_SMALL_CELLS
from ses_ros.site.cell_graph import BLOCKED, CellGraph
from ses_ros.site.floor import Floor, Grid
from ses_ros.site.geometry import ROUNDING_M, close_pairs, middles, run_along
from ses_ros.site.grid.passages import Passage, passages
from ses_ros.site.lane_graph import LaneGraph
from ses_ros.site.locations import NamedSite
from ses_ros.site.room import Room
from ses_ros.site.traffic import Role

MOST_PIXELS = 25_000_000
"""A larger image is searched neither for the best grid nor for passages."""

_JOIN_REACH = 4.0
"""The longest lane from a place to the grid, in cells. A dock may lie deep in an alcove."""
_NEAR = 1.5
_MOST_JOINS = 4
_ROUNDS_OF_PASSAGES = 6
_MOST_CANDIDATES = 64
_STEPS_INTO_AN_AISLE = 3
"""A cell by a wall is needed only if it is so far from the open floor. Two are just a corner."""


def grid_lanes(
    floor: Floor,
    room: Room,
    margin_m: float,
    own: LaneGraph,
    name_of: Callable[[int, int], str],
    *,
    is_drawn: bool = False,
) -> LaneGraph:
    """Adds the grid to the lanes in `own`, whose locations keep their numbers, names and rules.

    A location of `own` that lies on a cell's centre becomes that cell. If its lanes are drawn, no
    lane of the grid runs along them. On an image, lanes keep `margin_m` from the walls if they can.
    """
    grid, first, margin_m = floor.grid, own.site, margin_m * floor.is_image
    _check_size(floor, room)
    graph, cells = CellGraph.of(floor, room.radius_m), grid.cells_at(first.positions_m)
    drawn = own.segments if is_drawn else own.segments[:0]
    moves = _wanted_moves(floor, room, margin_m, graph, drawn)
    has_lane = np.bincount(moves[:, 0], minlength=len(graph.cells)) > 0
    found = np.array(list(map(graph.location_of, cells)), np.int32)
    is_place = ~first.traffic.has_role(np.arange(len(first), dtype=np.int32), Role.BETWEEN)
    is_cell = is_place & is_centre(grid, first.positions_m) & (found != BLOCKED)
    numbers = np.full(len(graph.cells), BLOCKED, np.int32)
    numbers[found[is_cell][::-1]] = np.flatnonzero(is_cell)[::-1]
    # On an image, a cell without a lane is usually inside a shelf or a pillar.
    is_added = (numbers == BLOCKED) & (has_lane | (not floor.is_image))
    added = graph.cells[is_added]
    numbers[is_added] = len(first) + np.arange(len(added))
    names = (name_of(x, y) for x, y in added.tolist())
    site = _extended(first, names, grid.centres(added), Role.PLAIN)
    tails, heads, numbers = *numbers[moves].T, numbers[has_lane]
    places = np.setdiff1d(np.flatnonzero(is_place), numbers)
    owners, joined = joins(
        floor, room, first.positions_m[places], site.positions_m[numbers], margin_m
    )
    ends = places[owners], numbers[joined]
    lanes = LaneGraph.of(
        site,
        np.concatenate((own.tails, tails, *ends)),
        np.concatenate((own.heads, heads, *ends[::-1])),
    )
    if not floor.is_image or floor.free.size > MOST_PIXELS or not len(site):
        return lanes
    # A passage may branch off one that the round before has found.
    for _ in range(_ROUNDS_OF_PASSAGES):
        starts = np.concatenate(
            (np.union1d(places, numbers), np.arange(len(site), len(lanes.site)))
        )
        if not (missed := list(passages(floor, room, margin_m, lanes, starts, drawn))):
            break
        lanes = _with_passages(lanes, missed)
    return lanes


def _check_size(floor: Floor, room: Room) -> None:
    size_m = floor.grid.cell_size_m
    count = floor.free.sum() * (floor.pixels.cell_size_m / size_m) ** 2
    if count > MAX_LIVE_CELLS:
        raise InputError(f"its map has {count:.0f} free cells, and the limit is {MAX_LIVE_CELLS}")
    if count > MAX_SMALL_CELLS and size_m < room.gap_m - ROUNDING_M:
        raise InputError(
            f"its map has {count:.0f} free cells, and the limit is {MAX_SMALL_CELLS} for cells "
            f"that are smaller than the {room.gap_m:g} m that robots need"
        )


def _wanted_moves(
    floor: Floor, room: Room, margin_m: float, graph: CellGraph, drawn: Floats
) -> Ints:
    """Rows (tail, head). A move that lacks the margin is kept only in a narrow aisle."""
    moves: Ints = np.column_stack(graph.moves.nonzero())
    segments, is_wanted = floor.grid.centres(graph.cells)[moves], np.ones(len(moves), bool)
    if margin_m and (is_wide := floor.fits(segments, room.radius_m + margin_m)).any():
        steps = dijkstra(graph.moves, indices=np.unique(moves[is_wide]), min_only=True)
        is_wanted = is_wide | (steps[moves] >= _STEPS_INTO_AN_AISLE).all(axis=1)
    for ours, theirs, _ in close_pairs(middles(segments), drawn, room.gap_m):
        is_wanted[ours[run_along(segments[ours], drawn[theirs], room.gap_m)]] = False
    return moves[is_wanted]


def _extended(site: NamedSite, names: Iterable[str], points: Floats, role: Role) -> NamedSite:
    taken, roles = set(site.names), site.traffic.roles
    if len(roles) or role is not Role.PLAIN:
        roles = roles if len(roles) else np.full(len(site), Role.PLAIN)
        roles = np.append(roles, np.full(len(points), role)).astype(np.int32)
    return NamedSite(
        (*site.names, *(name + "_" * (name in taken) for name in names)),
        np.vstack((site.positions_m, points)),
        traffic=replace(site.traffic, roles=roles),
    )


def _with_passages(lanes: LaneGraph, found: list[Passage]) -> LaneGraph:
    """Their corners are no places, like the cuts of a drawn lane."""
    site, names, rows = lanes.site, list[str](), [np.column_stack((lanes.tails, lanes.heads))]
    for start, end, corners_m in found:
        first = len(site) + len(names)
        names += (f"passage.{first + corner}" for corner in range(len(corners_m)))
        ends = np.array(list(pairwise([start, *range(first, first + len(corners_m)), end])))
        rows += [ends, ends[:, ::-1]]
    if names:
        site = _extended(site, names, np.vstack([each.corners_m for each in found]), Role.BETWEEN)
    return LaneGraph.of(site, *np.vstack(rows).T)


def is_centre(grid: Grid, points: Floats) -> Mask:
    """Which points are the centres of cells."""
    off_m = np.abs(grid.centres(grid.cells_at(points)) - points).max(axis=1, initial=0)
    found: Mask = off_m <= ROUNDING_M / 4
    return found


def joins(
    floor: Floor, room: Room, places: Floats, centres: Floats, margin_m: float = 0.0
) -> tuple[Ints, Ints]:
    """(place, cell) for straight lanes to the nearest cells, which are clear and long enough."""
    if not (len(places) and len(centres)):
        return np.zeros(0, np.int32), np.zeros(0, np.int32)
    size_m = floor.grid.cell_size_m
    found = KDTree(centres).query(
        places, _MOST_CANDIDATES, distance_upper_bound=_JOIN_REACH * size_m
    )
    apart_m, near = map(np.asarray, found)
    is_open = np.zeros(apart_m.shape, bool)
    # A place may itself lie within the margin.
    for kept_m in dict.fromkeys((margin_m, margin_m / 2, 0.0)):
        is_tried = (apart_m >= room.least_lane_m) & (apart_m < math.inf)
        is_tried[is_open.any(axis=1)] = False
        lanes = np.stack((places[np.nonzero(is_tried)[0]], centres[near[is_tried]]), axis=1)
        is_open[is_tried] = floor.fits(lanes, room.radius_m + kept_m)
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
