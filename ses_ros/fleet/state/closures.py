"""What the operator has closed."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np

from ses_ros.arrays import Mask
from ses_ros.fleet.settings import RobotSettings
from ses_ros.site.geometry import ROUNDING_M
from ses_ros.site.lane_graph import NO_LANE, LaneGraph
from ses_ros.site.locations import NamedSite, Point
from ses_ros.site.traffic import Role


class Closure(NamedTuple):
    """The fields of `Closure.msg`."""

    kind: str
    names: tuple[str, ...]
    points: tuple[Point, ...]


@dataclass(frozen=True)
class Closures:
    """A robot that stands in or beside a closed place, or beside an obstacle, may still leave."""

    places: frozenset[int] = frozenset()
    lanes: frozenset[tuple[int, int]] = frozenset()
    """Each is closed both ways, and has the lower location first."""
    obstacles: Mapping[str, Point] = field(default_factory=dict)
    """The robots that were removed, but still stand on the floor."""

    def __bool__(self) -> bool:
        return bool(self.places or self.lanes or self.obstacles)

    @classmethod
    def from_fields(cls, fields: Mapping[str, Any]) -> Closures:
        """The inverse of `fields`."""
        lanes = frozenset((one, other) for one, other in fields["lanes"])
        obstacles = {name: (x, y) for name, x, y in fields["obstacles"]}
        return cls(frozenset(fields["places"]), lanes, obstacles)

    def fields(self) -> dict[str, Any]:
        """The closures as the fields of a journal record."""
        obstacles = [[name, *at] for name, at in self.obstacles.items()]
        return {"places": sorted(self.places), "lanes": sorted(self.lanes), "obstacles": obstacles}

    def listed(self, site: NamedSite) -> list[Closure]:
        """The closures with the names and positions that users see."""

        def on_site(kind: str, *locations: int) -> Closure:
            points = tuple((x, y) for x, y in site.positions_m[list(locations)].tolist())
            return Closure(kind, tuple(map(site.name, locations)), points)

        return [
            *(on_site("place", place) for place in sorted(self.places)),
            *(on_site("lane", *ends) for ends in sorted(self.lanes)),
            *(Closure("obstacle", (name,), (at,)) for name, at in self.obstacles.items()),
        ]

    def with_obstacle(self, robot: str, position: Point | None) -> Closures:
        """A copy with a robot's obstacle set to `position`, or removed if that is None."""
        others = {name: at for name, at in self.obstacles.items() if name != robot}
        return replace(self, obstacles=others | ({robot: position} if position else {}))

    def surround(self, location: int, lanes: LaneGraph, robots: RobotSettings) -> bool:
        """Whether a robot at a location is at or beside a closed place, or within a closed lane."""
        site = lanes.site
        apart_m = np.hypot(*(site.positions_m[list(self.places)] - site.positions_m[location]).T)
        return bool(
            (apart_m < robots.room.gap_m - ROUNDING_M).any()
            or (
                site.traffic.has_role(location, Role.BETWEEN)
                and sum(location in ends for ends in self.lanes) == 2
            )
        )

    def closed_lanes(self, lanes: LaneGraph, robots: RobotSettings) -> Mask:
        """A mask of the lanes that these close."""
        closed = np.isin(lanes.heads, list(self.places))
        ends = np.array(list(self.lanes), np.int32).reshape(-1, 2)
        numbers = lanes.numbers(ends.ravel(), ends[:, ::-1].ravel())
        closed[numbers[numbers != NO_LANE]] = True
        # A lane out of a retired location joins a robot to the new site, and must be no way round.
        if (is_link := np.isin(lanes.tails, list(lanes.retired))).any():
            for start, end in lanes.site.positions_m[ends].tolist():
                closed |= is_link & lanes.running_along(start, end)
        # Only with zones or an edit does a lane come close to a place that it does not lead to.
        places = self.places if lanes.site.traffic.has_zones or lanes.retired else ()
        # A removed robot counts as being at its position within the same tolerance as at a place.
        for position in (*lanes.site.positions_m[list(places)].tolist(), *self.obstacles.values()):
            closed |= lanes.approaching(position, robots.room.gap_m)
        return closed
