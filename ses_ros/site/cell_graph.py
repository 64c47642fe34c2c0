"""The cells that a robot fits in, and the moves between them."""

from __future__ import annotations

from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from scipy.sparse import csr_matrix
from scipy.sparse.csgraph import dijkstra

from ses_ros.arrays import Ints, Mask
from ses_ros.errors import InputError
from ses_ros.files.limits import MAX_PLANNING_CELLS
from ses_ros.site.floor import Floor

BLOCKED = -1
UNREACHABLE = 2**30


@dataclass(frozen=True, eq=False)
class CellGraph:
    """A four-connected graph whose locations are numbered from 0."""

    cells: Ints
    """One (x, y) row per location."""
    numbers: Ints
    """For each row and column, its location or `BLOCKED`."""
    moves: csr_matrix
    neighbours: list[list[int]]

    @classmethod
    def of(cls, floor: Floor, radius_m: float = 0.0) -> CellGraph:
        """On an image map, keeps only the cells and moves where the robot stays on free ground."""
        grid = floor.grid
        if grid.width * grid.height > MAX_PLANNING_CELLS:
            raise InputError(
                f"{floor.name} has {grid.width} x {grid.height} cells, more than the planner's "
                f"limit of {MAX_PLANNING_CELLS}"
            )
        free = _room(floor, radius_m) if floor.is_image else floor.free
        cells = np.argwhere(free)[:, ::-1].astype(np.int32)
        numbers = np.full(free.shape, BLOCKED, np.int32)
        numbers[free] = np.arange(len(cells))
        sides = ((numbers[:, :-1], numbers[:, 1:]), (numbers[:-1], numbers[1:]))
        lanes = np.concatenate([np.stack(side, axis=-1).reshape(-1, 2) for side in sides])
        lanes = lanes[(lanes != BLOCKED).all(axis=1)]
        if floor.is_image:
            lanes = lanes[floor.fits(grid.centres(cells)[lanes], radius_m)]
        tails, heads = np.concatenate((lanes, lanes[:, ::-1])).T
        moves = csr_matrix((np.ones(len(tails)), (tails, heads)), shape=(len(cells), len(cells)))
        flat, bounds = moves.indices.tolist(), moves.indptr.tolist()
        return cls(cells, numbers, moves, [flat[a:b] for a, b in pairwise(bounds)])

    def location_of(self, cell: Ints) -> int:
        """The number of an (x, y) cell, or `BLOCKED`."""
        (x, y), (height, width) = cell.tolist(), self.numbers.shape
        return int(self.numbers[y, x]) if 0 <= x < width and 0 <= y < height else BLOCKED

    def distances_to(self, location: int, avoiding: int | None = None) -> memoryview:
        """The moves from each location to `location`, or `UNREACHABLE`. A view indexes faster."""
        moves = self.moves
        if avoiding is not None:
            moves = moves.copy()
            moves.data[moves.indices == avoiding] = UNREACHABLE
        found = dijkstra(moves, indices=[location])[0]
        return memoryview(np.minimum(found, UNREACHABLE).astype(np.int32))


def _room(floor: Floor, radius_m: float) -> Mask:
    shape = floor.grid.height, floor.grid.width
    centres = floor.grid.centres(np.indices(shape, np.int32)[::-1].reshape(2, -1).T)
    return floor.fits(np.stack((centres, centres), axis=1), radius_m).reshape(shape)
