"""Finds the places and lanes of one site on another: by name, and else by position."""

from __future__ import annotations

from contextlib import suppress

import numpy as np

from ses_ros.errors import InputError
from ses_ros.fleet.notices import some_names
from ses_ros.fleet.state.closures import Closures
from ses_ros.fleet.state.places import Places
from ses_ros.plan.model import PlacedPlan
from ses_ros.site.geometry import ROUNDING_M
from ses_ros.site.lane_graph import LaneGraph
from ses_ros.site.locations import CELL_NAME
from ses_ros.site.traffic import Role


class Matching:
    """From the numbers of `old` to those of `new`, whose walls `plan` has."""

    def __init__(self, old: LaneGraph, new: LaneGraph, plan: PlacedPlan) -> None:
        self._old, self._new, self._places = old, new, Places(new, plan)

    def place(self, location: int) -> int | None:
        """A named place follows its name, or else stays at its position under another name."""
        site, new = self._old.site, self._new
        name, (x, y) = site.name(location), site.positions_m[location].tolist()
        # The names of cells and cuts are made up, and a retired location has lost its role.
        is_cut = location not in self._old.retired and site.traffic.has_role(location, Role.BETWEEN)
        namesake = None if is_cut or CELL_NAME.fullmatch(name) else new.by_name.get(name)
        if namesake is not None and not new.site.traffic.has_role(namesake, Role.BETWEEN):
            return namesake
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

    def closures(self, old: Closures, notes: list[str]) -> tuple[Closures, Closures]:
        """The closed places and lanes on the new site, and those that it lacks."""
        places = {at: self._closed_place(at, notes) for at in sorted(old.places)}
        lanes = {ends: self._lane(*ends) for ends in old.lanes}
        return (
            Closures(frozenset().union(*places.values()), frozenset().union(*lanes.values())),
            Closures(
                frozenset(at for at, found in places.items() if not found),
                frozenset(self._whole_lane(*ends) for ends, found in lanes.items() if not found),
            ),
        )

    def _closed_place(self, location: int, notes: list[str]) -> set[int]:
        """As `place`, with all the cells of a finer grid within a cell. It notes any move."""
        old, new, found = self._old, self._new, self.place(location)
        places, position = set([] if found is None else [found]), old.site.positions_m[location]
        is_finer = new.usual_length_m < old.usual_length_m - ROUNDING_M
        if is_finer and CELL_NAME.fullmatch(old.site.name(location)):
            apart_m = np.abs(new.site.positions_m - position).max(axis=1)
            within = np.flatnonzero(apart_m < old.usual_length_m / 2 - ROUNDING_M).tolist()
            places |= set(within) - new.retired
        now = [new.site.describe(at) for at in sorted(places)]
        if now and now != [was := old.site.describe(location)]:
            notes.append(f"the closure of {was} is now at {some_names(now)}")
        return places

    def _lane(self, one: int, other: int) -> set[tuple[int, int]]:
        """The pieces that stand for a piece of a lane, each with its lower end first."""
        new = self._new
        for ends in ((one, other), self._whole_lane(one, other)):
            first, last = map(self.place, ends)
            if first is not None and last is not None and (pieces := new.pieces(first, last)):
                return set(pieces)
        found = new.running_along(*self._old.site.positions_m[[one, other]].tolist())
        ends_found = zip(new.tails[found].tolist(), new.heads[found].tolist(), strict=True)
        return {(min(ends), max(ends)) for ends in ends_found}

    def _whole_lane(self, one: int, other: int) -> tuple[int, int]:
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
