"""A map in the map frame, and the grid of cells on it."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ses_ros.arrays import Floats, Ints, Mask
from ses_ros.errors import InputError, warn
from ses_ros.files.limits import MAX_COORDINATE
from ses_ros.site.geometry import ROUNDING_M, close_pairs, outlines, rotated
from ses_ros.site.locations import Point

CELL_SIZES_M = (0.001, 1000.0)
GREY_ADVICE = "If the floor itself is that grey, give --grey-is-floor (grey_is_floor:=true)"


@dataclass(frozen=True)
class Grid:
    """Squares in the map frame. Row 0 is on top, so y falls as the row rises."""

    width: int
    height: int
    cell_size_m: float
    origin_m: Point
    """The bottom left corner."""
    yaw_rad: float = 0.0

    def __post_init__(self) -> None:
        low, high = CELL_SIZES_M
        if not low <= self.cell_size_m <= high:
            raise InputError(f"the cell size must be {low:g} to {high:g} m, not {self.cell_size_m}")
        if not all(abs(value) <= MAX_COORDINATE for value in self.origin_m):
            raise InputError(f"the origin {self.origin_m} is not within {MAX_COORDINATE} m of zero")

    def centres(self, cells: Ints | Floats) -> Floats:
        """The centre of each (x, y) cell."""
        local = np.stack((cells[..., 0] + 0.5, self.height - 0.5 - cells[..., 1]), axis=-1)
        return rotated(local * self.cell_size_m, self.yaw_rad) + np.array(self.origin_m, np.float64)

    def cells_at(self, points: Floats) -> Ints:
        """The (x, y) cell under each point, which may lie outside the grid."""
        x, up = np.floor(np.clip(self._local(points), -(2**30), 2**30)).T
        return np.stack((x, self.height - 1 - up), axis=-1).astype(np.int32)

    def in_cells(self, points: Floats) -> Floats:
        """The inverse of `centres`, with fractions."""
        x, up = self._local(points).T
        return np.stack((x - 0.5, self.height - 0.5 - up), axis=-1)

    def contains(self, cells: Ints) -> Mask:
        """Which (x, y) cells lie inside."""
        inside: Mask = np.all((cells >= 0) & (cells < (self.width, self.height)), axis=1)
        return inside

    def resized(self, cell_size_m: float) -> Grid:
        """A grid of another cell size from the same corner, with as many whole cells as fit."""
        scale = self.cell_size_m / replace(self, cell_size_m=cell_size_m).cell_size_m
        width, height = (math.floor(side * scale + 1e-6) for side in (self.width, self.height))
        return replace(self, width=width, height=height, cell_size_m=cell_size_m)

    def rectangles(self, mask: Mask) -> Floats:
        """Merges the marked cells into rectangles (centre x, centre y, width, height, yaw)."""
        rows, edges = np.nonzero(np.diff(mask, axis=1, prepend=False, append=False))
        runs = np.stack((edges[::2], edges[1::2], rows[::2]))
        left, right, row = runs[:, np.lexsort(runs[::-1])]
        is_top = np.ones(len(row), dtype=bool)
        is_top[1:] = (np.diff(left) != 0) | (np.diff(right) != 0) | (np.diff(row) != 1)
        tops = np.flatnonzero(is_top)
        sizes = np.column_stack(((right - left)[tops], np.diff(tops, append=len(row))))
        middles = np.column_stack((left[tops], row[tops])) + (sizes - 1) / 2
        yaws = np.full(len(tops), self.yaw_rad)
        return np.column_stack((self.centres(middles), sizes * self.cell_size_m, yaws))

    def _local(self, points: Floats) -> Floats:
        return rotated(points - np.array(self.origin_m), -self.yaw_rad) / self.cell_size_m


@dataclass(frozen=True, eq=False)
class Floor:
    """A map. Space that is neither free nor occupied is unknown: not a wall, but not drivable."""

    name: str
    """The file, for messages."""
    free: Mask
    occupied: Mask
    pixels: Grid
    """Where the two masks lie."""
    grid: Grid
    """The cells of a grid plan. For a map of cells this is `pixels` itself."""
    unexplored: Mask | None = None
    """The pixels that count as free, but have the grey that Nav2 uses for unexplored space."""

    @classmethod
    def of_cells(cls, name: str, free: Mask, cell_size_m: float, origin_m: Point) -> Floor:
        """A map whose squares are the plan's cells."""
        grid = Grid(free.shape[1], free.shape[0], cell_size_m, origin_m)
        return cls(name, free, ~free, grid, grid)

    @property
    def is_image(self) -> bool:
        """Whether a lane may be blocked although both its cells are free."""
        return self.grid is not self.pixels

    def with_grid(self, grid: Grid) -> Floor:
        """The same image with a different grid."""
        floor = replace(self, grid=grid)
        vars(floor).update({k: v for k, v in vars(self).items() if k == "clearance_m"})
        vars(floor)["_borders"] = self._borders
        return floor

    def with_walls(self, rectangles: Floats) -> Floor:
        """Each pixel is occupied that one of these rectangles overlaps, or its bounding box."""
        corners = self.pixels.in_cells(outlines(rectangles)[:, 0]).reshape(-1, 4, 2) + 0.5
        lows = np.floor(corners.min(axis=1) + ROUNDING_M).clip(0, 2**30).astype(int)
        highs = np.ceil(corners.max(axis=1) - ROUNDING_M).clip(0, 2**30).astype(int)
        walls = np.zeros_like(self.free)
        for (left, top), (right, bottom) in zip(lows.tolist(), highs.tolist(), strict=True):
            walls[top:bottom, left:right] = True
        return replace(self, free=self.free & ~walls, occupied=self.occupied | walls)

    def explored(self) -> Floor:
        """The floor on which routes are planned. Warns if unexplored space is taken out of it."""
        if self.unexplored is not None:
            warn(
                f"{self.name}: its free_thresh makes the grey of unexplored space free, but no "
                f"route is planned through that. {GREY_ADVICE}"
            )
        return self.without_unexplored()

    def without_unexplored(self) -> Floor:
        """Like `explored`, without the warning."""
        if self.unexplored is None:
            return self
        return replace(self, free=self.free & ~self.unexplored, unexplored=None)

    def is_free(self, points: Floats) -> Mask:
        """Which points lie on free ground."""
        cells = self.pixels.cells_at(points)
        found = self.pixels.contains(cells)
        found[found] = self.free[cells[found, 1], cells[found, 0]]
        return found

    def fits(self, segments: Floats, radius_m: float = 0.0) -> Mask:
        """Which segments a circle can follow without leaving free ground."""
        found = self.is_free(segments[:, 0])
        candidates = np.flatnonzero(found)
        for close, _, _ in close_pairs(
            segments[found], self._borders, max(radius_m, 2 * ROUNDING_M)
        ):
            found[candidates[close]] = False
        return found

    @cached_property
    def clearance_m(self) -> Floats:
        """For each pixel, about how far its centre is from the nearest that is not free."""
        # Slow to import, and needed only for a Nav2 map.
        from scipy import ndimage

        apart: Floats = ndimage.distance_transform_edt(np.pad(self.free, 1))[1:-1, 1:-1]
        return (apart - 0.5) * self.pixels.cell_size_m

    @cached_property
    def _borders(self) -> Floats:
        middle = np.array([[self.pixels.width - 1, self.pixels.height - 1]]) / 2
        size = np.array([self.pixels.width, self.pixels.height]) * self.pixels.cell_size_m
        whole = [*self.pixels.centres(middle)[0], *size, self.pixels.yaw_rad]
        return outlines(np.vstack((self.pixels.rectangles(~self.free), whole)))
