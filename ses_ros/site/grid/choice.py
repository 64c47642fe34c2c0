"""Chooses the size and the position of a grid's cells, so that robots can reach all of an image."""

from __future__ import annotations

import math
from dataclasses import replace
from itertools import product
from typing import NamedTuple

import numpy as np
from scipy.sparse.csgraph import connected_components
from scipy.spatial import KDTree

from ses_ros.arrays import Floats, Mask
from ses_ros.files.limits import MAX_LIVE_CELLS
from ses_ros.site.cell_graph import CellGraph
from ses_ros.site.floor import CELL_SIZES_M, Floor, Grid
from ses_ros.site.geometry import ROUNDING_M, lengths, rotated
from ses_ros.site.grid.lanes import MOST_PIXELS, is_centre, joins
from ses_ros.site.lane_graph import LaneGraph
from ses_ros.site.locations import CELL_NAME
from ses_ros.site.room import Room

_SHRINKAGE = 0.9
_SHIFTS = 6
"""The number of grid offsets that are tried along each side of a cell."""
_ENOUGH_REACHED = 0.97
_NEARLY_AS_MANY_LANES = 0.9
_FINALISTS, _FEW_CELLS = 6, 2500
_MOST_SAMPLES = 4000
_MOST_CELLS_TRIED = 1_500_000


class _Score(NamedTuple):
    """The score of a grid's largest connected part."""

    joins_all: bool
    reached: float
    """The share of the floor that lies within one cell of that part."""
    lanes: int
    grid: Grid


def choose_grid(floor: Floor, room: Room, margin_m: float, places: Floats) -> Grid:
    """The largest cells, from those of `floor` down, that reach all places and most of the floor.

    Cells stay at the map's corner unless a shift gives clearly more lanes, of which those that
    keep the margin from the walls count twice.
    """
    if floor.free.size > MOST_PIXELS or floor.grid.width * floor.grid.height > MAX_LIVE_CELLS:
        return floor.grid
    survey, tried = _Survey(floor, room, margin_m, places), 0
    best: _Score | None = None
    for size_m in _sizes_m(floor.grid.cell_size_m, room):
        corner = _shifted(floor, size_m, (0.0, 0.0))
        if len(places) and is_centre(corner, places).all() and survey.score(corner).joins_all:
            return corner
        cells = corner.width * corner.height
        shifts = max(min(_SHIFTS, math.isqrt(_MOST_CELLS_TRIED // 4 // max(cells, 1))), 1)
        shares = product(np.arange(shifts) / shifts, repeat=2)
        grids = sorted(
            (_shifted(floor, size_m, each) for each in shares), key=survey.lanes, reverse=True
        )
        scores = [survey.score(grid) for grid in grids[: _FINALISTS if cells < _FEW_CELLS else 1]]
        score = max(scores, key=lambda each: (each.joins_all, each.lanes))
        at_corner = survey.score(corner)
        if (
            at_corner.joins_all >= score.joins_all
            and at_corner.lanes >= _NEARLY_AS_MANY_LANES * score.lanes
        ):
            score = at_corner
        if score.joins_all and score.reached >= _ENOUGH_REACHED:
            return score.grid
        # Smaller cells must be clearly better.
        if not best or (score.joins_all, score.reached - 1 + _ENOUGH_REACHED) > best[:2]:
            best = score
        if (tried := tried + cells * len(grids)) > _MOST_CELLS_TRIED:
            break
    return best.grid if best else floor.grid


def _shifted(floor: Floor, size_m: float, shares: tuple[float, float]) -> Grid:
    """The whole cells that fit, starting `shares` of a cell away from the map's corner."""
    pixels, offset_m = floor.pixels, np.array(shares) * size_m
    room_m = np.array((pixels.width, pixels.height)) * pixels.cell_size_m - offset_m
    width, height = (max(math.floor(side_m / size_m + 1e-6), 0) for side_m in room_m)
    x, y = (pixels.origin_m + rotated(offset_m, pixels.yaw_rad)).tolist()
    return replace(pixels, width=width, height=height, cell_size_m=size_m, origin_m=(x, y))


def grid_under(own: LaneGraph, floor: Floor) -> Grid | None:
    """The grid that a plan's lanes lie on, apart from those to named places."""
    points = own.site.positions_m
    if _lies_on(floor.grid, own, np.ones(len(points), bool)):
        return floor.grid
    is_cell = np.array([bool(CELL_NAME.fullmatch(name)) for name in own.site.names])
    sides_m = lengths(own.segments)[is_cell[own.tails] & is_cell[own.heads]]
    grids = [floor.grid] if is_cell.any() else []
    if (
        floor.is_image
        and len(sides_m)
        and (size_m := round(float(sides_m[0]), 6)) >= CELL_SIZES_M[0]
    ):
        local_m = rotated(points[is_cell][0] - floor.pixels.origin_m, -floor.pixels.yaw_rad)
        x, y = ((local_m / size_m - 0.5 + ROUNDING_M) % 1 - ROUNDING_M).tolist()
        grids.append(_shifted(floor, size_m, (x, y)))
    return next((grid for grid in grids if _lies_on(grid, own, is_cell)), None)


def _lies_on(grid: Grid, own: LaneGraph, is_cell: Mask) -> bool:
    cells = grid.cells_at(own.site.positions_m)
    steps = np.abs(cells[own.heads] - cells[own.tails]).sum(axis=1)
    return bool(
        is_centre(grid, own.site.positions_m[is_cell]).all()
        and (steps[is_cell[own.tails] & is_cell[own.heads]] == 1).all()
        and len(np.unique(cells[is_cell], axis=0)) == is_cell.sum()
    )


def _sizes_m(largest_m: float, room: Room) -> list[float]:
    """The cell sizes to try, in whole centimetres. Cells of at least `gap_m` need no zones."""
    least_m, gap_m = (
        math.ceil(each * 100 - 1e-6) / 100 for each in (room.least_lane_m, room.gap_m)
    )
    sizes_m = [max(largest_m, gap_m)]
    while sizes_m[-1] > least_m:
        smaller_m = max(math.floor(sizes_m[-1] * _SHRINKAGE * 100) / 100, least_m)
        sizes_m.append(gap_m if smaller_m < gap_m < sizes_m[-1] else smaller_m)
    return sizes_m


class _Survey:
    """Judges the grids of one image."""

    def __init__(self, floor: Floor, room: Room, margin_m: float, places: Floats) -> None:
        # Slow to import, and needed only for a Nav2 map.
        from scipy import ndimage

        self._floor, self._room, self._places = floor, room, places
        pixel_m = floor.pixels.cell_size_m
        self._fits, self._margin_m = floor.clearance_m >= room.radius_m, margin_m
        self._step_m = max(pixel_m, room.radius_m / 2)
        parts = ndimage.label(self._fits)[0]
        largest = np.argwhere(parts == np.bincount(parts.ravel(), minlength=2)[1:].argmax() + 1)
        self._samples = floor.pixels.centres(
            largest[:: len(largest) // _MOST_SAMPLES + 1, ::-1].astype(np.int32)
        )

    def lanes(self, grid: Grid) -> int:
        """Counts the clear lanes from each pixel's distance to an obstacle: fast, but not exact."""
        clearances_m = self._clearances_m(grid)
        return len(clearances_m) + self._count_wide(clearances_m)

    def _count_wide(self, clearances_m: Floats) -> int:
        return (
            int(np.sum(clearances_m >= self._room.radius_m + self._margin_m))
            if self._margin_m
            else 0
        )

    def _clearances_m(self, grid: Grid) -> Floats:
        numbers = np.arange(grid.width * grid.height).reshape(grid.height, grid.width)
        centres_m = grid.centres(np.indices(numbers.shape, np.int32)[::-1].reshape(2, -1).T)
        sides = ((numbers[:, :-1], numbers[:, 1:]), (numbers[:-1], numbers[1:]))
        lanes = np.concatenate([np.stack(side, axis=-1).reshape(-1, 2) for side in sides])
        least_m = np.full(len(lanes), np.inf)
        for share in np.linspace(0, 1, math.ceil(grid.cell_size_m / self._step_m) + 1):
            points = (1 - share) * centres_m[lanes[:, 0]] + share * centres_m[lanes[:, 1]]
            x, y = self._floor.pixels.cells_at(points).T
            least_m = np.minimum(least_m, self._floor.clearance_m[y, x])
            lanes, least_m = lanes[self._fits[y, x]], least_m[self._fits[y, x]]
        return least_m

    def score(self, grid: Grid) -> _Score:
        """Scores a grid exactly, which is slower than `lanes`."""
        floor = self._floor.with_grid(grid)
        graph = CellGraph.of(floor, self._room.radius_m)
        if not graph.moves.nnz:
            return _Score(False, 0.0, 0, grid)
        parts = connected_components(graph.moves, directed=False)[1]
        inside = np.flatnonzero(parts == np.bincount(parts).argmax())
        tree = KDTree(grid.centres(graph.cells[inside]))
        off_grid = self._places[tree.query(self._places)[0] > ROUNDING_M]
        joined = set(joins(floor, self._room, off_grid, tree.data)[0].tolist())
        is_reached = tree.query(self._samples)[0] <= grid.cell_size_m
        reached = float(np.sum(is_reached)) / max(len(self._samples), 1)
        lanes = graph.moves[inside].nnz // 2 + self._count_wide(self._clearances_m(grid))
        return _Score(len(joined) == len(off_grid), reached, lanes, grid)
