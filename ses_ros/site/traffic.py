"""What robots must obey on a site beyond its lanes: zones, speed limits, and where to stop."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from enum import IntEnum
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ses_ros.arrays import Floats, Indices, Ints, Mask


class Role(IntEnum):
    """What a location is for."""

    PLAIN = 0
    PARKING = 1
    PASS_THROUGH = 2
    """No robot may stop here."""
    BETWEEN = 3
    """The location only cuts a long lane into pieces."""


@dataclass(frozen=True, eq=False)
class Traffic:
    """A zone is space that one robot may use at a time. It has a queue, like a location."""

    zone_members: Ints = field(default_factory=lambda: np.zeros((0, 3), np.int32))
    """Sorted rows (a, b, zone): the lane between a < b, or the location a = b, lies in the zone.
    A lane also lies in the zones of its ends, and is not listed for those."""
    roles: Ints = field(default_factory=lambda: np.zeros(0, np.int32))
    """A `Role` for each location; empty if all are plain."""
    slow_lanes: Ints = field(default_factory=lambda: np.zeros((0, 2), np.int32))
    """Sorted rows (tail, head) of the lanes that have a speed limit."""
    speed_limits_mps: Floats = field(default_factory=lambda: np.zeros(0))
    """The limit of each of the `slow_lanes`."""

    def __bool__(self) -> bool:
        return bool(self.has_zones or len(self.roles) or len(self.slow_lanes))

    @classmethod
    def from_lists(cls, lists: Mapping[str, Any]) -> Traffic:
        """The inverse of `lists`."""
        return cls(
            np.array(lists["zone_members"], np.int32).reshape(-1, 3),
            np.array(lists["roles"], np.int32),
            np.array(lists["slow_lanes"], np.int32).reshape(-1, 2),
            np.array(lists["speed_limits_mps"], np.float64),
        )

    def lists(self) -> dict[str, list[Any]]:
        """The fields of `Traffic.msg`, which the journal has too."""
        return {each.name: getattr(self, each.name).ravel().tolist() for each in fields(self)}

    def is_same_as(self, other: Traffic) -> bool:
        """Whether both have the same rules, with the same numbering."""
        return all(
            np.array_equal(getattr(self, each.name), getattr(other, each.name))
            for each in fields(self)
        )

    @property
    def has_zones(self) -> bool:
        """Whether any space is shared other than the locations themselves."""
        return bool(len(self.zone_members))

    @cached_property
    def passed_through(self) -> frozenset[int]:
        """The locations at which no robot may stop."""
        return frozenset(np.flatnonzero(self.roles == Role.PASS_THROUGH).tolist())

    def zones_of(self, tails: Ints, heads: Ints) -> tuple[Indices, Ints]:
        """(index, zone) for each zone that lists one of these lanes. Equal ends are a location."""
        wanted = pair_codes(np.minimum(tails, heads), np.maximum(tails, heads))
        first = np.searchsorted(self._member_codes, wanted)
        counts = np.searchsorted(self._member_codes, wanted, side="right") - first
        owners = np.repeat(np.arange(len(wanted)), counts)
        rows = np.arange(len(owners)) + (first - np.cumsum(counts) + counts)[owners]
        return owners, self.zone_members[rows, 2]

    def zones_along(self, route: Ints) -> Ints:
        """The zones that a robot holds along with these locations and the lanes between them."""
        return self.zones_of(np.append(route, route[:-1]), np.append(route, route[1:]))[1]

    def areas_of(self, locations: Ints) -> Ints:
        """Locations that zones link, directly or not, are one area, named by the lowest of them."""
        if not self.has_zones:
            return locations
        linked = self._areas
        areas: Ints = np.where(
            locations < len(linked), linked.take(locations, mode="clip"), locations
        )
        return areas

    def has_role(self, locations: Ints | int, *roles: Role) -> Mask:
        """Which of these locations have one of the roles."""
        if not len(self.roles):
            return np.full(np.shape(locations), Role.PLAIN in roles)
        return np.isin(self.roles[locations], roles)

    def limits_mps(self, tails: Ints, heads: Ints) -> Floats:
        """The speed limit of each lane; infinite where it has none."""
        if not len(self.slow_lanes):
            return np.full(np.shape(tails), np.inf)
        codes, wanted = pair_codes(*self.slow_lanes.T), pair_codes(tails, heads)
        found = np.searchsorted(codes, wanted)
        is_slow = np.append(codes, -1)[found] == wanted
        return np.where(is_slow, np.append(self.speed_limits_mps, np.inf)[found], np.inf)

    @cached_property
    def _member_codes(self) -> NDArray[np.int64]:
        return pair_codes(self.zone_members[:, 0], self.zone_members[:, 1])

    @cached_property
    def _areas(self) -> Ints:
        from scipy.sparse import csr_matrix
        from scipy.sparse.csgraph import connected_components

        ends, zones = self.zone_members[:, :2], self.zone_members[:, 2]
        size = int(ends.max()) + 1
        total = size + int(zones.max()) + 1
        links = np.ones(ends.size), (ends.ravel(), size + np.repeat(zones, 2))
        parts = connected_components(csr_matrix(links, (total, total)), directed=False)[1]
        lowest: Ints = np.unique(parts, return_index=True)[1].astype(np.int32)[parts[:size]]
        return lowest


NO_TRAFFIC = Traffic()


def pair_codes(first: Ints, second: Ints) -> NDArray[np.int64]:
    """One number for each pair, which sorts as the pairs do."""
    return first.astype(np.int64) << 32 | second
