"""The locations of a site, and the one-way lanes on which robots may drive between them."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import pairwise
from typing import Any

import numpy as np
from scipy.sparse import csr_matrix
from scipy.sparse.csgraph import breadth_first_order, connected_components

from ses_ros.arrays import Floats, Ints, Mask
from ses_ros.site.geometry import ROUNDING_M, distance_to_segment, lengths, run_along
from ses_ros.site.locations import NamedSite, Point
from ses_ros.site.traffic import Role, Traffic, pair_codes

NO_LANE = -1

_WIDEST_SHIFT_M = 1.0


@dataclass(frozen=True, eq=False)
class LaneGraph:
    """A lane that can be driven both ways is two lanes. They are numbered by tail, then head."""

    site: NamedSite
    tails: Ints
    heads: Ints
    aliases: Mapping[str, int] = field(default_factory=dict)
    """Further names of locations, such as those of the stations that they serve."""
    edition: int = 0
    """How often the site has changed under a fleet. A location keeps its number and position."""
    retired: frozenset[int] = frozenset()
    """The locations that only earlier editions have. Lanes may still lead out of them."""
    former: frozenset[int] = frozenset()
    """The lanes that the site has lost, and that are kept for robots already released onto them."""

    @classmethod
    def of(cls, site: NamedSite, tails: Ints, heads: Ints) -> LaneGraph:
        """Builds the graph from lanes in any order. Duplicates are dropped."""
        tails, heads = np.divmod(np.unique(tails.astype(np.int64) * len(site) + heads), len(site))
        return cls(site, tails.astype(np.int32), heads.astype(np.int32))

    @cached_property
    def moves(self) -> Any:
        """The lanes as a sparse matrix, in the order of their numbers."""
        return self.open_moves(np.zeros(len(self.tails), bool))

    @cached_property
    def segments(self) -> Floats:
        """The two ends of each lane, in the map frame."""
        return self.site.positions_m[np.column_stack((self.tails, self.heads))]

    @cached_property
    def current(self) -> LaneGraph:
        """Without the former lanes, and so with other lane numbers."""
        if not self.former:
            return self
        tails, heads = (np.delete(ends, list(self.former)) for ends in (self.tails, self.heads))
        return replace(self, tails=tails, heads=heads, former=frozenset())

    @cached_property
    def in_main_part(self) -> Mask:
        """Which locations lie in the largest part in which each leads to every other."""
        sizes = np.bincount(np.delete(self.parts, list(self.retired)))
        found: Mask = self.parts == sizes.argmax()
        return found

    @property
    def parts(self) -> Ints:
        """For each location, the number of its strongly connected component."""
        return self._ways.parts

    @cached_property
    def pairs(self) -> Ints:
        """The two ends of each lane, the lower first, and once for both directions."""
        codes = np.unique(
            pair_codes(np.minimum(self.tails, self.heads), np.maximum(self.tails, self.heads))
        )
        return np.column_stack(np.divmod(codes, 1 << 32)).astype(np.int32)

    @cached_property
    def limits_mps(self) -> Floats:
        """Each lane's speed limit; infinite where it has none."""
        return self.site.traffic.limits_mps(self.tails, self.heads)

    @cached_property
    def by_name(self) -> dict[str, int]:
        """Each location, by its name and by its aliases."""
        named = ((n, name) for n, name in enumerate(self.site.names) if n not in self.retired)
        return {**self.aliases, **{name: n for n, name in reversed([*named])}}

    @cached_property
    def usual_length_m(self) -> float:
        """The median length of the lanes."""
        return float(np.median(lengths(self.segments))) if len(self.tails) else np.inf

    def with_traffic(self, traffic: Traffic) -> LaneGraph:
        """The same lanes with different traffic rules."""
        return replace(self, site=replace(self.site, traffic=traffic))

    def pieces(self, one: int, other: int) -> list[tuple[int, int]]:
        """The pieces of the lane between two locations, each with its lower end first."""
        moves = self.current.moves
        for start, end in ((one, other), (other, one)):
            for head in moves[start].indices.tolist():
                chain = [start, head]
                while chain[-1] != end and self.site.traffic.has_role(chain[-1], Role.BETWEEN):
                    onward = set(moves[chain[-1]].indices.tolist()) - {chain[-2]}
                    if len(onward) != 1:
                        break
                    chain += onward
                if chain[-1] == end:
                    return [(min(ends), max(ends)) for ends in pairwise(chain)]
        return []

    def barred_by(self, held: Ints, *, is_route: bool = True) -> Mask:
        """The lanes that a robot bars by holding `held` and, for a route, the lanes between."""
        traffic = self.site.traffic
        zones = traffic.zones_along(held) if is_route else traffic.zones_of(held, held)[1]
        members = traffic.zone_members[np.isin(traffic.zone_members[:, 2], zones)]
        lows, highs = members[:, 0], members[:, 1]
        barred = np.isin(self.heads, np.append(held, lows[lows == highs]))
        listed = self.numbers(np.append(lows, highs), np.append(highs, lows))
        barred[listed[listed != NO_LANE]] = True
        return barred

    def leading_into(self, location: int) -> Mask:
        """The lanes by which a robot would come to hold a location or one of its zones.

        A robot that is already in such a zone can leave it without using these lanes.
        """
        traffic, wanted = self.site.traffic, np.array([location], np.int32)
        tails, zones = traffic.zones_of(self.tails, self.tails)
        barred = self.barred_by(wanted)
        barred[tails[np.isin(zones, traffic.zones_along(wanted))]] = False
        barred[self.heads == location] = True
        return barred

    def open_moves(self, closed: Mask) -> Any:
        """Like `moves`, without the closed lanes."""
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
        return self._ways.join(start, goal)

    def nearest(self, point: Point) -> tuple[int, float]:
        """The nearest location, and how far away it is."""
        x, y = self.site.positions_m.T
        squares = np.square(x - point[0]) + np.square(y - point[1])
        squares[list(self.retired)] = np.inf
        location = int(squares.argmin())
        return location, math.dist(self.site.positions_m[location], point)

    def passing(self, point: Point, radius_m: float) -> Mask:
        """Which lanes come closer to a point than the radius."""
        return self._distances_m(point) < radius_m - ROUNDING_M

    def approaching(self, point: Point, radius_m: float) -> Mask:
        """Like `passing`, without the lanes that only lead away from the point."""
        start_m = np.hypot(*(self.segments[:, 0] - point).T)
        found: Mask = self._distances_m(point) < np.minimum(start_m, radius_m) - ROUNDING_M
        return found

    def running_along(self, start: Point, end: Point) -> Mask:
        """Which lanes stand for the way between two points, as those of a shifted grid would."""
        way = np.array([[start, end]], float)
        reach_m = min(math.dist(start, end), self.usual_length_m, _WIDEST_SHIFT_M) / 2
        reach_m += 2 * ROUNDING_M
        return run_along(self.segments, way, reach_m) | run_along(way, self.segments, reach_m)

    def is_same_as(self, other: LaneGraph) -> bool:
        """Whether both graphs have the same locations, lanes, numbering and traffic rules."""
        return (
            self.site.names == other.site.names
            and np.array_equal(self.site.positions_m, other.site.positions_m)
            and np.array_equal(self._codes, other._codes)
            and self.site.traffic.is_same_as(other.site.traffic)
            and (self.aliases, self.retired) == (other.aliases, other.retired)
            and self.former == other.former
        )

    @cached_property
    def _ways(self) -> Ways:
        return Ways(self.current.moves)

    @cached_property
    def _codes(self) -> Any:
        """A code for each lane, in ascending order, and then one that no lane has."""
        return np.append(self.tails.astype(np.int64) * len(self.site) + self.heads, -1)

    def _distances_m(self, point: Point) -> Floats:
        ends = self.segments[..., 0] + 1j * self.segments[..., 1]
        return distance_to_segment(np.array([complex(*point)]), ends[:, 0], ends[:, 1])


class Ways:
    """Says whether a matrix of lanes leads from one location to another, usually with no search."""

    def __init__(self, moves: Any) -> None:
        self._moves = moves
        self.parts: Ints = connected_components(moves, connection="strong")[1]

    def join(self, start: int, goal: int) -> bool:
        """Whether the lanes lead from `start` to `goal`."""
        return bool(self.parts[start] == self.parts[goal]) or goal in breadth_first_order(
            self._moves, start, return_predecessors=False
        )
