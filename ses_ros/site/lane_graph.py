"""The locations of a site, and the one-way lanes on which robots may drive between them."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from scipy.sparse import csr_matrix
from scipy.sparse.csgraph import breadth_first_order, connected_components

from ses_ros.arrays import Floats, Ints, Mask
from ses_ros.site.geometry import ROUNDING_M, distance_to_segment
from ses_ros.site.locations import NamedSite, Point

NO_LANE = -1


@dataclass(frozen=True, eq=False)
class LaneGraph:
    """A lane that can be driven both ways is two lanes. They are numbered by tail, then head."""

    site: NamedSite
    tails: Ints
    heads: Ints

    @classmethod
    def of(cls, site: NamedSite, tails: Ints, heads: Ints) -> LaneGraph:
        """From lanes in any order, and any number of times."""
        ends = np.divmod(np.unique(tails.astype(np.int64) * len(site) + heads), len(site))
        return cls(site, *(each.astype(np.int32) for each in ends))

    @cached_property
    def moves(self) -> Any:
        """The lanes as a sparse matrix, in the order of their numbers."""
        return self.open_moves(np.zeros(len(self.tails), bool))

    @cached_property
    def segments(self) -> Floats:
        """The two ends of each lane, in the map frame."""
        return self.site.positions_m[np.column_stack((self.tails, self.heads))]

    @cached_property
    def parts(self) -> Ints:
        """For each location, a number that it shares with those it leads to and back from."""
        found: Ints = connected_components(self.moves, connection="strong")[1]
        return found

    def open_moves(self, closed: Mask) -> Any:
        """As `moves`, without the closed lanes."""
        size, heads = len(self.site), self.heads[~closed]
        offsets = np.searchsorted(self.tails[~closed], np.arange(size + 1))
        return csr_matrix((np.ones(len(heads)), heads, offsets), shape=(size, size))

    def numbers(self, tails: Ints | int, heads: Ints | int) -> Ints:
        """The lane from each tail to its head, or `NO_LANE`."""
        wanted = np.asarray(tails, np.int64) * len(self.site) + heads
        found = np.searchsorted(self._codes[:-1], wanted)
        return np.where(self._codes[found] == wanted, found, NO_LANE).astype(np.int32)

    def leads_to(self, start: int, goal: int) -> bool:
        """Whether any way joins two locations."""
        return bool(self.parts[start] == self.parts[goal]) or has_way(self.moves, start, goal)

    def nearest(self, point: Point) -> tuple[int, float]:
        """The nearest location, and how far away it is."""
        apart_m = np.hypot(*(self.site.positions_m - point).T)
        return int(apart_m.argmin()), float(apart_m.min())

    def passing(self, point: Point, radius_m: float) -> Mask:
        """Which lanes come closer to a point than the radius."""
        return self._distances_m(point) < radius_m - ROUNDING_M

    def approaching(self, point: Point, radius_m: float) -> Mask:
        """The same, without those that only lead away from it."""
        start_m = np.hypot(*(self.segments[:, 0] - point).T)
        found: Mask = self._distances_m(point) < np.minimum(start_m, radius_m) - ROUNDING_M
        return found

    def is_same_as(self, other: LaneGraph) -> bool:
        """Whether the two number the same locations and lanes alike."""
        return (
            self.site.names == other.site.names
            and np.array_equal(self.site.positions_m, other.site.positions_m)
            and np.array_equal(self._codes, other._codes)
        )

    @cached_property
    def _codes(self) -> Any:
        """One for each lane, rising, and a last one that no lane has."""
        return np.append(self.tails.astype(np.int64) * len(self.site) + self.heads, -1)

    def _distances_m(self, point: Point) -> Floats:
        ends = self.segments[..., 0] + 1j * self.segments[..., 1]
        return distance_to_segment(np.array([complex(*point)]), ends[:, 0], ends[:, 1])


def has_way(moves: Any, start: int, goal: int) -> bool:
    """Whether a matrix of lanes leads from one location to another."""
    return bool(goal in breadth_first_order(moves, start, return_predecessors=False))
