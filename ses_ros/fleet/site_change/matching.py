"""Finds the places and lanes of one site on another: by name, and else by position."""

from __future__ import annotations

from contextlib import suppress
from typing import Any

import numpy as np

from ses_ros.arrays import Mask
from ses_ros.errors import InputError
from ses_ros.fleet.state.places import Places
from ses_ros.plan.model import PlacedPlan
from ses_ros.site.geometry import ROUNDING_M
from ses_ros.site.lane_graph import LaneGraph
from ses_ros.site.locations import CELL_NAME
from ses_ros.site.traffic import Role

_WIDEST_SHIFT_M = 1.0
_LEAST_COSINE = 0.7
"""Lanes at up to about 45 degrees to each other run the same way."""


class Matching:
    """From the numbers of `old` to those of `new`, whose walls `plan` has."""

    def __init__(self, old: LaneGraph, new: LaneGraph, plan: PlacedPlan) -> None:
        self._old, self._new, self._places = old, new, Places(new, plan)

    def place(self, location: int) -> int | None:
        """A named place follows its name, or else stays at its position under another name."""
        site, new = self._old.site, self._new
        name, (x, y) = site.name(location), site.positions_m[location].tolist()
        is_named = not (CELL_NAME.fullmatch(name) or site.traffic.has_role(location, Role.BETWEEN))
        if is_named and name in new.by_name:
            return new.by_name[name]
        if location in self._old.retired and name in new.by_name and not CELL_NAME.fullmatch(name):
            return new.by_name[name]
        found, apart_m = new.nearest((x, y))
        return found if apart_m <= ROUNDING_M else None

    def stop(self, location: int) -> int | None:
        """As `place`, but a cell or a point along a lane may also become the nearest one."""
        found, site = self.place(location), self._old.site
        if found is None and location not in site.places():
            with suppress(InputError):
                return self._places.location(
                    "{!r},{!r}".format(*site.positions_m[location].tolist())
                )
        return found

    def lane(self, one: int, other: int) -> set[tuple[int, int]]:
        """The pieces that stand for a piece of a lane, each with its lower end first."""
        new = self._new
        for ends in ((one, other), self.whole_lane(one, other)):
            first, last = map(self.place, ends)
            if first is not None and last is not None and (pieces := new.pieces(first, last)):
                return set(pieces)
        start, end = self._old.site.positions_m[[one, other]] @ (1, 1j)
        tails, heads = (new.segments @ (1, 1j)).T
        runs_along = (
            np.abs(np.cos(np.angle(heads - tails) - np.angle(end - start))) >= _LEAST_COSINE
        )
        # One has its middle beside the other, no further off than a shifted grid would put it.
        reach_m = min(abs(end - start), new.usual_length_m, _WIDEST_SHIFT_M) / 2 + 2 * ROUNDING_M
        found = runs_along & (
            _is_beside((tails + heads) / 2, start, end, reach_m)
            | _is_beside((start + end) / 2, tails, heads, reach_m)
        )
        ends_found = zip(new.tails[found].tolist(), new.heads[found].tolist(), strict=True)
        return {(min(ends), max(ends)) for ends in ends_found}

    def whole_lane(self, one: int, other: int) -> tuple[int, int]:
        """The two ends, the lower first, of the old lane that a piece was cut from."""
        pairs, traffic, ends = self._old.current.pairs, self._old.site.traffic, []
        for before, end in ((one, other), (other, one)):
            seen = {before, end}
            while traffic.has_role(end, Role.BETWEEN) and end not in self._old.retired:
                beside = set(pairs[(pairs == end).any(axis=1)].ravel().tolist())
                if not (onward := beside - seen - self._old.retired):
                    break
                seen.add(end := min(onward))
            ends.append(end)
        return min(ends), max(ends)


def _is_beside(points: Any, starts: Any, ends: Any, reach_m: float) -> Mask:
    """Points are complex numbers. One that lies beyond a segment's end is not beside it."""
    lengths_m = np.abs(ends - starts)
    offsets = (points - starts) * np.exp(-1j * np.angle(ends - starts))
    is_along = (offsets.real >= -ROUNDING_M) & (offsets.real <= lengths_m + ROUNDING_M)
    found: Mask = is_along & (np.abs(offsets.imag) < reach_m)
    return found
