"""The places that a user names."""

from __future__ import annotations

import math
import re
import unicodedata

import numpy as np

from ses_ros.errors import InputError
from ses_ros.files.limits import MAX_COORDINATE
from ses_ros.files.text import quoted
from ses_ros.fleet.notices import did_you_mean, some_names
from ses_ros.fleet.refusals import Code, RefusedError
from ses_ros.plan.model import PlacedPlan
from ses_ros.site.geometry import ROUNDING_M, distances, outlines
from ses_ros.site.lane_graph import LaneGraph
from ses_ros.site.locations import CELL_NAME, Point, coordinates
from ses_ros.site.roadmap import is_ambiguous

_CELL_NAME = re.compile(r"\(\s*(\d+)\s*,\s*(\d+)\s*\)")


class Places:
    """Reads a place as a user writes it: a location's name, or X,Y in metres."""

    def __init__(self, lanes: LaneGraph, plan: PlacedPlan) -> None:
        self._lanes, self._walls = lanes, outlines(plan.walls_m)
        self._lows_m = self._walls.min(axis=1) - ROUNDING_M
        self._highs_m = self._walls.max(axis=1) + ROUNDING_M
        self._numbers = lanes.by_name
        # On a grid, this reaches the corners of a cell.
        self._reach_m = lanes.usual_length_m / math.sqrt(2) + ROUNDING_M

    def location(self, text: str) -> int:
        """A position stands for the nearest location, unless a wall or a long way lies between."""
        if (named := self._named(text)) is not None:
            return named
        point = self.point(text)
        location, apart_m = self._lanes.nearest(point)
        way = np.array([[point, self._lanes.site.positions_m[location]]])
        is_near = ((self._lows_m <= way[0].max(0)) & (self._highs_m >= way[0].min(0))).all(axis=1)
        if apart_m <= self._reach_m and distances(way, self._walls[is_near]).min(initial=1) > 0:
            return location
        raise RefusedError(
            Code.UNKNOWN_PLACE,
            f"no robot can stand at {coordinates(point)}; the nearest place is "
            f"{self._lanes.site.name(location)}, {apart_m:.2f} m away",
        )

    def point(self, text: str) -> Point:
        """A position as it is written, or that of a named location."""
        if (named := self._named(text)) is not None:
            x, y = self._lanes.site.positions_m[named].tolist()
            return x, y
        try:
            x, y = map(float, text.split(","))
        except ValueError:
            names = (name for name in self._numbers if not CELL_NAME.fullmatch(name))
            example = self._lanes.site.name(min(self._numbers.values()))
            advice = (
                did_you_mean(text, names) or f": give a name such as {example!r}, or X,Y in metres"
            )
            raise RefusedError(
                Code.UNKNOWN_PLACE, f"there is no place {quoted(text)}{advice}"
            ) from None
        if not (abs(x) <= MAX_COORDINATE and abs(y) <= MAX_COORDINATE):
            raise InputError(f"{quoted(text)} is not a position within {MAX_COORDINATE} m of zero")
        return x, y

    def _named(self, text: str) -> int | None:
        cell, name = _CELL_NAME.fullmatch(text.strip()), unicodedata.normalize("NFC", text)
        found = self._numbers.get(name, self._numbers.get(f"({cell[1]},{cell[2]})" if cell else ""))
        aliases = self._lanes.aliases
        if found is None or is_ambiguous(name, aliases):
            forms = [form for form in aliases if form.endswith(f":{name}")]
            if len(forms) > 1:
                fault = f"{quoted(name)} stands for several places: give one of {some_names(forms)}"
                raise RefusedError(Code.UNKNOWN_PLACE, fault)
        return found
