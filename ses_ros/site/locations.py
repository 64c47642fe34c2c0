"""The places that robots visit: cells of a grid, or named points in the map frame."""

from __future__ import annotations

import math
import re
from dataclasses import dataclass, field
from functools import cached_property
from typing import ClassVar, TypeAlias

import numpy as np

from ses_ros.arrays import Floats, Ints
from ses_ros.site.traffic import NO_TRAFFIC, Role, Traffic

Cell: TypeAlias = tuple[int, int]
"""(x, y): the column, and the row counted from the top."""
Point: TypeAlias = tuple[float, float]
"""(x, y) in metres, in the map frame."""

CELL_NAME = re.compile(r"\(-?\d+,-?\d+\)|r-?\d+c-?\d+")
"""The names that ses_ros gives to cells."""


@dataclass(frozen=True, eq=False)
class GridSite:
    """Locations that are cells of a four-connected grid."""

    cells: Ints
    """One (x, y) row per location."""
    row_first: bool = False
    """Whether the user's file writes (row, column), so that messages can do the same."""
    traffic: ClassVar[Traffic] = NO_TRAFFIC

    def __len__(self) -> int:
        return len(self.cells)

    def name(self, location: int) -> str:
        """The cell as the user's file writes it."""
        x, y = self.cells[location]
        return f"({y},{x})" if self.row_first else f"({x},{y})"


@dataclass(frozen=True, eq=False)
class NamedSite:
    """Locations with a name and a place in the map frame."""

    names: tuple[str, ...]
    positions_m: Floats
    """One (x, y) row per location."""
    traffic: Traffic = field(default=NO_TRAFFIC, kw_only=True)

    def __len__(self) -> int:
        return len(self.names)

    def name(self, location: int) -> str:
        """The location's name."""
        return self.names[location]

    @cached_property
    def points(self) -> list[Point]:
        """The positions as plain values, which are quicker to read one by one."""
        return list(zip(*self.positions_m.T.tolist(), strict=True))

    def describe(self, location: int) -> str:
        """The location's name and its position."""
        return f"{self.names[location]} at {coordinates(self.positions_m[location].tolist())}"

    def speed_limit_mps(self, tail: str, head: str) -> float:
        """The speed limit of the lane between two named locations; infinite if none."""
        return self._named_limits_mps.get((tail, head), math.inf)

    def limit_along_mps(self, start: Point, end: Point) -> float:
        """The same by position, since an edit may rename the ends of a lane but moves none."""
        return self._limits_mps.get((*start, *end), math.inf)

    @cached_property
    def _named_limits_mps(self) -> dict[tuple[str, str], float]:
        ends = ((self.names[a], self.names[b]) for a, b in self.traffic.slow_lanes.tolist())
        return dict(zip(ends, self.traffic.speed_limits_mps.tolist(), strict=True))

    @cached_property
    def _limits_mps(self) -> dict[tuple[float, ...], float]:
        ends = self.positions_m[self.traffic.slow_lanes].reshape(-1, 4).tolist()
        return dict(zip(map(tuple, ends), self.traffic.speed_limits_mps.tolist(), strict=True))

    def places(self) -> list[int]:
        """The locations that a user has named: neither cells, nor points that cut a lane."""
        roles = self.traffic.roles.tolist() or [Role.PLAIN] * len(self)
        return [
            location
            for location, (name, role) in enumerate(zip(self.names, roles, strict=True))
            if role != Role.BETWEEN and not CELL_NAME.fullmatch(name)
        ]


NO_SITE = NamedSite((), np.zeros((0, 2)))


@dataclass(frozen=True, eq=False)
class PlacedCells(NamedSite):
    """Locations in the map frame that are still known to be cells."""

    cells: Ints
    """One (x, y) row per location."""


def coordinates(point: Point) -> str:
    """A position in the map frame, in metres."""
    return f"({point[0]:.2f}, {point[1]:.2f})"


def cell_name(x: int, y: int) -> str:
    """The name in a YAML plan, which says which number is the row."""
    return f"r{y}c{x}"
