"""A plan: each robot's route, and the time it enters each location."""

from __future__ import annotations

import operator
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import groupby

import numpy as np

from ses_ros.arrays import Floats, Ints, Mask
from ses_ros.errors import InputError
from ses_ros.files.limits import MAX_COORDINATE
from ses_ros.plan.spans import Spans
from ses_ros.site.locations import Cell, GridSite, NamedSite, Point


@dataclass(frozen=True, eq=False)
class Plan:
    """Every robot's route, without waits, concatenated.

    Robot `i`'s `k`-th visit has the number `offsets[i] + k`, which is also its vertex in the TPG.
    """

    robots: tuple[str, ...]
    offsets: Ints
    """Where each robot's visits begin, and then the number of all visits."""
    locations: Ints
    """For each visit, its location in `site`."""
    times: Ints
    """For each visit, the time at which the robot enters."""
    site: GridSite | NamedSite

    @classmethod
    def from_paths(
        cls, paths: Iterable[Iterable[Cell]], robots: Sequence[str] | None = None
    ) -> Plan:
        """An unchecked plan from one (x, y) cell per timestep for each robot."""
        numbers: dict[Cell, int] = {}
        offsets, locations, times = [0], [], []
        for path in paths:
            for cell, stay in groupby(enumerate(path), key=lambda step: _whole_cell(step[1])):
                locations.append(numbers.setdefault(cell, len(numbers)))
                times.append(next(stay)[0])
            offsets.append(len(locations))
        names = default_names(len(offsets) - 1) if robots is None else tuple(robots)
        if len(names) != len(offsets) - 1 or not all(isinstance(name, str) for name in names):
            raise InputError(f"robots must be one name for each of the {len(offsets) - 1} paths")
        return cls(
            robots=names,
            offsets=np.array(offsets, np.int32),
            locations=np.array(locations, np.int32),
            times=np.array(times, np.int32),
            site=GridSite(np.array(list(numbers), np.int32).reshape(-1, 2)),
        )

    @cached_property
    def robot_of(self) -> Ints:
        """For each visit, its robot."""
        return np.repeat(np.arange(len(self.robots), dtype=np.int32), np.diff(self.offsets))

    @cached_property
    def starts(self) -> Ints:
        """Each robot's first visit."""
        return self.offsets[:-1]

    @cached_property
    def goals(self) -> Ints:
        """Each robot's last visit."""
        return self.offsets[1:] - np.int32(1)

    @cached_property
    def has_route(self) -> Mask:
        """Which robots have a route. Only robots of a live fleet that are off the floor do not."""
        return np.diff(self.offsets) > 0

    @cached_property
    def areas(self) -> Ints:
        """For each visit, its location's area. Without zones that is the location itself."""
        return self.site.traffic.areas_of(self.locations)

    @cached_property
    def spans(self) -> Spans:
        """The spans: each is one robot's turn in the queue of a location or a zone."""
        return Spans.of(self.offsets, self.locations, self.site.traffic)

    @property
    def queues(self) -> Ints:
        """For each span, its location, or a negative number for its zone."""
        return np.append(self.locations, ~self.spans.zones)

    def route(self, robot: int) -> Ints:
        """The locations that one robot visits."""
        return self.locations[self.offsets[robot] : self.offsets[robot + 1]]

    def place_of(self, visit: int) -> str:
        """The name of a visit's location."""
        return self.site.name(int(self.locations[visit]))

    def visitor(self, visit: int) -> str:
        """The name of a visit's robot."""
        return self.robots[int(self.robot_of[visit])]


@dataclass(frozen=True, eq=False)
class PlacedPlan(Plan):
    """A plan laid out in the map frame, as a fleet drives it."""

    site: NamedSite
    walls_m: Floats
    """One (centre x, centre y, width, height, yaw) row per rectangle; none without a map."""

    def points(self, robot: int) -> list[Point]:
        """One robot's route in the map frame."""
        return [(x, y) for x, y in self.site.positions_m[self.route(robot)].tolist()]


@dataclass(frozen=True)
class Situation:
    """How far each robot has come, and how long it must stand still."""

    reached: tuple[int, ...]
    """For each robot, the number of moves it has made."""
    delays: tuple[int, ...]
    """For each robot, the ticks by which its next move is delayed."""


def default_names(count: int) -> tuple[str, ...]:
    """Names for robots that a file only numbers."""
    return tuple(f"robot{number}" for number in range(count))


def _whole_cell(cell: Cell) -> Cell:
    try:
        x, y = map(operator.index, cell)
    except (TypeError, ValueError):
        raise InputError(f"a cell must be two whole numbers (x, y), not {cell!r}") from None
    if max(abs(x), abs(y)) > MAX_COORDINATE:
        raise InputError(f"the cell {cell!r} lies beyond the limit of {MAX_COORDINATE}")
    return x, y
