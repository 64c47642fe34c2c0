"""Where each robot starts, and where it must go."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import NamedTuple, TypeVar

import numpy as np

from ses_ros.arrays import Ints
from ses_ros.errors import InputError
from ses_ros.plan.model import Plan, Situation, default_names
from ses_ros.site.floor import Grid
from ses_ros.site.locations import GridSite, Point, cell_name


@dataclass(frozen=True, eq=False)
class Scenario:
    """Starts and goals on a grid, one (x, y) row per robot."""

    name: str
    """The file, for messages."""
    robots: tuple[str, ...]
    starts: Ints
    goals: Ints
    size: tuple[int, int] | None = None
    """The width and height of the map, if the file states them."""
    row_first: bool = False
    """Whether the user's file writes (row, column), so that messages can do the same."""
    delays: tuple[int, ...] = ()
    """For each robot, the steps that it must stay at its start; empty for none."""

    @classmethod
    def numbered(
        cls, name: str, starts: Ints, goals: Ints, size: tuple[int, int] | None = None
    ) -> Scenario:
        """A scenario whose robots have no names of their own."""
        return cls(name, default_names(len(starts)), starts, goals, size)


class Place(NamedTuple):
    """A start or a goal in the map frame. Without a position, the site must know its name."""

    name: str
    position: Point | None


@dataclass(frozen=True, eq=False)
class Trips:
    """Starts and goals that are places, and not cells."""

    name: str
    """The file, for messages."""
    robots: tuple[str, ...]
    starts: tuple[Place, ...]
    goals: tuple[Place, ...]
    delays: tuple[int, ...] = ()

    @classmethod
    def of_cells(cls, scenario: Scenario, grid: Grid) -> Trips:
        """The trips between the centres of a scenario's cells."""
        starts, goals = (
            tuple(
                Place(cell_name(x, y), (centre[0], centre[1]))
                for (x, y), centre in zip(cells.tolist(), grid.centres(cells).tolist(), strict=True)
            )
            for cells in (scenario.starts, scenario.goals)
        )
        return cls(scenario.name, scenario.robots, starts, goals, scenario.delays)


T = TypeVar("T", bound="Scenario | Trips")


def tasks_of_plan(name: str, plan: Plan, situation: Situation | None) -> Scenario | Trips:
    """Where a plan's robots start, or stand in `situation`, and where they end."""
    standing, delays = plan.starts, situation.delays if situation else ()
    if situation:
        _check_count(situation.delays, plan.robots)
        standing = standing + np.array(situation.reached)
        for robot in np.flatnonzero(standing > plan.goals).tolist():
            raise InputError(f"the situation has {plan.robots[robot]} beyond the end of its route")
    site, ends = plan.site, (plan.locations[standing], plan.locations[plan.goals])
    if isinstance(site, GridSite):
        return Scenario(
            name,
            plan.robots,
            site.cells[ends[0]],
            site.cells[ends[1]],
            None,
            site.row_first,
            delays,
        )
    starts, goals = (
        tuple(Place(site.name(each), tuple(site.positions_m[each].tolist())) for each in locations)
        for locations in ends
    )
    return Trips(name, plan.robots, starts, goals, delays)


def first_robots(tasks: T, count: int) -> T:
    """The tasks of the first `count` robots."""
    if not 1 <= count <= len(tasks.robots):
        raise InputError(
            f"{tasks.name} has {len(tasks.robots)} robots, so {count} cannot be selected"
        )
    kept = {name: getattr(tasks, name)[:count] for name in ("robots", "starts", "goals", "delays")}
    return replace(tasks, **kept)


def delayed(tasks: T, delays: tuple[int, ...]) -> T:
    """The tasks with each robot held at its start for its number of steps in `delays`."""
    _check_count(delays, tasks.robots)
    return replace(tasks, delays=delays)


def _check_count(delays: tuple[int, ...], robots: tuple[str, ...]) -> None:
    if len(delays) != len(robots):
        raise InputError(f"the situation has {len(delays)} robots, but there are {len(robots)}")
