"""When each location is closed to a robot, and the safe intervals between."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from itertools import groupby, pairwise
from operator import itemgetter
from typing import TypeAlias

from ses_ros.planner.problem import Route

FOR_EVER = 2**40

Hold: TypeAlias = tuple[int, int, int]
"""A location, and the first and the last time at which a robot is there."""

ALWAYS_SAFE = ((0, FOR_EVER),)


def holds_of(route: Route) -> Iterator[Hold]:
    """The times at which a route is in each of its locations."""
    for (location, entered), (_, left) in pairwise(route):
        yield location, entered, left - 1
    yield *route[-1], FOR_EVER


def widened(holds: Iterable[Hold]) -> Iterator[Hold]:
    """The times that holds block for other robots. One more step each side makes it 1-robust."""
    return ((location, first - 1, last + 1) for location, first, last in holds)


def enters(route: Route, closed: Iterable[Hold]) -> bool:
    """Whether a route is in a location while it is closed. `closed` lists each location once."""
    spans = {location: (first, last) for location, first, last in closed}
    return any(
        location in spans and first <= spans[location][1] and spans[location][0] <= last
        for location, first, last in holds_of(route)
    )


def safe_intervals(closed: Iterable[Hold]) -> dict[int, list[tuple[int, int]]]:
    """Each location's safe (first, last) times in order; `ALWAYS_SAFE` where it is missing."""
    found = {}
    for location, holds in groupby(sorted(closed), itemgetter(0)):
        safe, opens = [], 0
        for _, first, last in holds:
            if opens < first:
                safe.append((opens, first - 1))
            opens = max(opens, last + 1)
        found[location] = [*safe, (opens, FOR_EVER)] if opens < FOR_EVER else safe
    return found
