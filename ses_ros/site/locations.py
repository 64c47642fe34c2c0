"""The places that robots visit: cells of a grid, or named points in the map frame."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TypeAlias

from ses_ros.arrays import Floats, Ints

Cell: TypeAlias = tuple[int, int]
"""(x, y): the column, and the row counted from the top."""
Point: TypeAlias = tuple[float, float]
"""(x, y) in metres, in the map frame."""


@dataclass(frozen=True, eq=False)
class GridSite:
    """Locations that are cells of a four-connected grid."""

    cells: Ints
    """One (x, y) row a location."""
    row_first: bool = False
    """Whether the user's file writes (row, column), so that messages can do the same."""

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
    """One (x, y) row a location."""

    def __len__(self) -> int:
        return len(self.names)

    def name(self, location: int) -> str:
        """The location's name."""
        return self.names[location]


@dataclass(frozen=True, eq=False)
class PlacedCells(NamedSite):
    """Locations in the map frame that are still known to be cells."""

    cells: Ints
    """One (x, y) row a location."""
