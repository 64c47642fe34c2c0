"""Where a site lets a robot drive that is not on one of its lanes' locations."""

from __future__ import annotations

import math

import numpy as np

from ses_ros.arrays import Floats, Ints
from ses_ros.site.geometry import close_pairs, outlines
from ses_ros.site.lane_graph import LaneGraph
from ses_ros.site.locations import CELL_NAME, Point
from ses_ros.site.room import Room

_REACH_IN_CELLS = 1.5
"""That takes in the diagonal neighbours of a cell."""


class Drivable:
    """On a grid any free floor may be driven, and elsewhere only what a lane covers."""

    def __init__(self, lanes: LaneGraph, walls_m: Floats, room: Room) -> None:
        self._lanes, self._walls, self._room = lanes.current, outlines(walls_m), room

    def allows(self, start: Point, end: Point) -> bool:
        """Whether a robot may drive straight from one point to another."""
        steps = math.ceil(math.dist(start, end) / self._room.tolerance_m) + 1
        along = ((x, y) for x, y in np.linspace(start, end, steps).tolist())
        return not any(
            close_pairs(np.array([[start, end]]), self._walls, self._room.radius_m)
        ) and all(len(self.lanes_at(point)) or self.cells_near(point) for point in along)

    def lanes_at(self, point: Point) -> Ints:
        """The lanes that a robot at this point is on."""
        return np.flatnonzero(self._lanes.passing(point, self._room.tolerance_m)).astype(np.int32)

    def cells_near(self, point: Point) -> list[int]:
        """The cells of a grid around a point."""
        lanes, site = self._lanes, self._lanes.site
        if len(site.traffic.roles) and not len(self._walls):
            # A roadmap may name its places like cells, but only a map says what is free floor.
            return []
        reach_m = _REACH_IN_CELLS * lanes.usual_length_m
        near = np.flatnonzero(np.hypot(*(site.positions_m - point).T) <= reach_m).tolist()
        return [at for at in near if at not in lanes.retired and CELL_NAME.fullmatch(site.name(at))]
