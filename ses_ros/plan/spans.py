"""The turns that routes take in the queues of locations and zones."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ses_ros.arrays import Ints
from ses_ros.site.traffic import Traffic


@dataclass(frozen=True, eq=False)
class Spans:
    """In a span, a robot holds a location or a zone from the start of a move until an arrival.

    The visits come first, under their own numbers. The spans through zones follow, in the order of
    the visits that they enter by.
    """

    visits: int
    zones: Ints
    """For each span after the visits, its zone."""
    enters: Ints
    """For each span, the visit whose move begins it."""
    exits: Ints
    """The visit whose arrival ends it, or one past the route's last if the robot stays in it."""

    @classmethod
    def of(cls, offsets: Ints, locations: Ints, traffic: Traffic) -> Spans:
        """The spans of concatenated routes."""
        visits = np.arange(len(locations), dtype=np.int32)
        zones, enters, exits = _through_zones(offsets, locations, traffic)
        return cls(len(visits), zones, np.append(visits, enters), np.append(visits + 1, exits))

    def entered_by(self, visit: int) -> Sequence[int]:
        """The spans that begin with the move into a visit."""
        if not len(self.zones):
            return (visit,)
        return (visit, *range(self._first_entered[visit], self._first_entered[visit + 1]))

    def left_by(self, first: int, last: int) -> Sequence[int]:
        """The spans that end while a robot goes from one visit on to another."""
        if not len(self.zones):
            return range(first, last)
        by_exit, exits = self._by_exit
        begin, end = exits.searchsorted((first + 1, last + 1))
        found: list[int] = by_exit[begin:end].tolist()
        return found

    def entered_between(self, first: int, last: int) -> Ints:
        """The spans that begin with the moves into the visits from one to another."""
        visits = np.arange(first, last + 1, dtype=np.int32)
        if not len(self.zones):
            return visits
        begin, end = self._first_entered[first], self._first_entered[last + 1]
        return np.append(visits, np.arange(begin, end, dtype=np.int32))

    @cached_property
    def _first_entered(self) -> list[int]:
        entered = self.enters[self.visits :].searchsorted(np.arange(self.visits + 1))
        found: list[int] = (self.visits + entered).tolist()
        return found

    @cached_property
    def _by_exit(self) -> tuple[Ints, Ints]:
        by_exit = self.exits.argsort().astype(np.int32)
        return by_exit, self.exits[by_exit]


def _through_zones(offsets: Ints, locations: Ints, traffic: Traffic) -> tuple[Ints, Ints, Ints]:
    if not traffic.has_zones:
        return locations[:0], locations[:0], locations[:0]
    is_move = np.ones(len(locations) + 1, bool)
    is_move[offsets] = False
    moves = np.flatnonzero(is_move)
    crossings, lane_zones = traffic.zones_of(locations[moves - 1], locations[moves])
    stays, stay_zones = traffic.zones_of(locations, locations)
    by_zone = np.lexsort((stays, stay_zones))
    stays, stay_zones = stays[by_zone], stay_zones[by_zone]
    # Successive locations in one zone make one span.
    begins = np.ones(len(stays) + 1, bool)
    begins[1:-1] = (np.diff(stays) != 1) | (np.diff(stay_zones) != 0) | ~is_move[stays[1:]]
    zones = np.append(stay_zones[begins[:-1]], lane_zones)
    enters = np.append(stays[begins[:-1]], moves[crossings]).astype(np.int32)
    exits = np.append(stays[begins[1:]] + 1, moves[crossings]).astype(np.int32)
    by_entry = enters.argsort(kind="stable")
    return zones[by_entry], enters[by_entry], exits[by_entry]
