"""Makes a plan from starts and goals, for robots of a given size on a map or a roadmap."""

from __future__ import annotations

import math
from contextlib import suppress
from dataclasses import replace
from enum import Enum, auto

import numpy as np

from ses_ros.arrays import Floats, Ints
from ses_ros.errors import InputError, warn
from ses_ros.files.text import quoted
from ses_ros.fleet.motion import real_durations
from ses_ros.fleet.site_loading import NO_MATCH, Site, matches
from ses_ros.graph.shared_space import with_shared_space
from ses_ros.plan.clearance import check_lane_lengths
from ses_ros.plan.model import Plan
from ses_ros.plan.placement import place
from ses_ros.plan.scenario import Place, Scenario, Trips
from ses_ros.planner.effort import Effort
from ses_ros.planner.on_lanes import plan_on_lanes
from ses_ros.planner.planning import Planned, make_optimal_plan, make_plan
from ses_ros.planner.router import Durations
from ses_ros.site.cell_graph import CellGraph
from ses_ros.site.floor import Floor, Grid
from ses_ros.site.geometry import ROUNDING_M
from ses_ros.site.grid.lanes import check_places, is_centre
from ses_ros.site.lane_graph import LaneGraph
from ses_ros.site.locations import NamedSite, Point, cell_name, coordinates

TICK_S = 0.1
"""The unit of `Planned.real_ticks`."""


class Aim(Enum):
    """What a plan is to minimise."""

    STEPS = auto()
    LEAST_STEPS = auto()
    """Like `STEPS`, but proven optimal."""
    REAL_TIME = auto()


def plan_on_site(
    site: Site, tasks: Scenario | Trips, aim: Aim, effort: Effort, *, in_cells: bool = False
) -> Planned:
    """Places keep their names and positions, unless the plan must be optimal or only of cells."""
    floor, needs_cells = site.floor, in_cells or aim is Aim.LEAST_STEPS
    if site.roadmap or floor is None:
        if needs_cells:
            raise InputError(
                "a plan on a roadmap must be written as .yaml, and cannot be --optimal"
            )
        if isinstance(tasks, Trips):
            return _on_lanes(site, tasks, None, aim, effort)
        if floor is None:
            raise InputError(f"{tasks.name} counts in cells, but a roadmap has places: name those")
        return _on_lanes(site, Trips.of_cells(tasks, floor.grid), floor.grid, aim, effort)
    floor = floor.explored()
    if isinstance(tasks, Scenario):
        return _on_cells(site, floor, tasks, aim, effort)
    places = _positioned(site, tasks)
    if not needs_cells:
        grid = site.grid_for(places.positions_m)
        if grid != floor.grid or not is_centre(grid, places.positions_m).all():
            return _on_lanes(site, tasks, grid, aim, effort)
    planned = _on_cells(site, floor, _snapped(site, floor, tasks, places), aim, effort)
    return planned if in_cells else replace(planned, plan=_with_names(planned.plan, floor, places))


def _on_cells(site: Site, floor: Floor, scenario: Scenario, aim: Aim, effort: Effort) -> Planned:
    room, grid = site.robots.room, floor.grid
    graph = CellGraph.of(floor, room.radius_m)
    if aim is Aim.LEAST_STEPS:
        planned = make_optimal_plan(graph, scenario, effort)
    else:
        segments = grid.centres(graph.cells)[np.column_stack(graph.moves.nonzero())]
        planned = make_plan(graph, scenario, effort, _real(site, aim, segments, math.inf))
    if grid.cell_size_m >= room.gap_m - ROUNDING_M:
        return planned
    try:
        with_shared_space(place(planned.plan, floor), room)
    except InputError as error:
        if aim is not Aim.LEAST_STEPS:
            with suppress(InputError):
                return _on_lanes(site, Trips.of_cells(scenario, grid), grid, aim, effort)
        warn(f"a fleet with this radius and these tolerances will refuse this plan: {error}")
    return planned


def _on_lanes(site: Site, trips: Trips, grid: Grid | None, aim: Aim, effort: Effort) -> Planned:
    places = _positioned(site, trips)
    none = np.zeros(0, np.int32)
    lanes = site.lanes(LaneGraph.of(places, none, none), grid, cell_name)
    check_lane_lengths(lanes, site.robots.room)
    starts, goals = (_locations(site, lanes, trips, each) for each in (trips.starts, trips.goals))
    speed_mps = float(np.median(site.robots.max_speed_mps))
    real = _real(site, aim, lanes.segments, lanes.limits_mps)
    return plan_on_lanes(lanes, trips, (starts, goals), speed_mps, effort, real)


def _real(site: Site, aim: Aim, segments: Floats, limits_mps: Floats | float) -> Durations | None:
    is_wanted = aim is Aim.REAL_TIME
    speed_mps = float(np.median(site.robots.max_speed_mps))
    return (
        real_durations(segments, limits_mps, speed_mps, site.robots, TICK_S) if is_wanted else None
    )


def _positioned(site: Site, trips: Trips) -> NamedSite:
    """The places that the tasks give by position, once each. On a map they must be free."""
    named: dict[Point, str] = {}
    for name, position in (*trips.starts, *trips.goals):
        if position:
            named.setdefault(position, name)
        elif not site.roadmap:
            raise InputError(
                f"{trips.name} names the place {quoted(name)}, but a map has no names: give [x, y]"
            )
    places = NamedSite(tuple(named.values()), np.array(list(named), float).reshape(-1, 2))
    if site.floor and not site.has_own_lanes:
        try:
            check_places(site.floor.without_unexplored(), places, site.robots.robot_radius_m)
        except InputError as error:
            raise InputError(f"{trips.name}: {error}") from None
    return places


def _locations(site: Site, lanes: LaneGraph, trips: Trips, places: tuple[Place, ...]) -> Ints:
    positions_m = np.array([position or (0, 0) for _, position in places], float)
    wanted = NamedSite(tuple(name for name, _ in places), positions_m)
    found = matches(wanted, lanes, site.robots.arrival_tolerance_m)
    for number, (name, position) in enumerate(places):
        if position is None and name not in lanes.by_name:
            raise InputError(
                f"{trips.name}: the site has no place {quoted(name)}; 'ses-ros site' lists its "
                "places"
            )
        if position is None:
            found[number] = lanes.by_name[name]
        elif found[number] == NO_MATCH:
            raise InputError(
                f"{trips.name}: {wanted.describe(number)} is not a place of the roadmap; the "
                f"nearest is {lanes.site.describe(lanes.nearest(position)[0])}"
            )
    return found


def _snapped(site: Site, floor: Floor, trips: Trips, places: NamedSite) -> Scenario:
    """Each place stands for its cell, if a robot can drive straight from the one to the other."""
    grid, points = floor.grid, places.positions_m
    cells, moved = grid.cells_at(points), np.flatnonzero(~is_centre(grid, points))
    ways = np.stack((points, grid.centres(cells)), axis=1)
    is_open = floor.fits(ways, site.robots.robot_radius_m) & grid.contains(cells)
    advice = "Write a .yaml plan, without --optimal, to use each place where it is"
    for number in moved[~is_open[moved]].tolist():
        raise InputError(
            f"{trips.name}: no way leads to {places.describe(number)} from the centre of its cell "
            f"at {coordinates(ways[number, 1].tolist())}. {advice}"
        )
    if len(moved):
        warn(
            f"{len(moved)} places, such as {places.describe(moved[0])}, move to the centres of "
            f"their cells. {advice}"
        )
    starts, goals = (
        grid.cells_at(np.array([at for _, at in each])) for each in (trips.starts, trips.goals)
    )
    return Scenario(
        trips.name, trips.robots, starts, goals, None, row_first=True, delays=trips.delays
    )


def _with_names(plan: Plan, floor: Floor, places: NamedSite) -> Plan:
    """Each cell that is a place takes its name."""
    grid, points = floor.grid, place(plan, floor).site.positions_m
    exact = np.flatnonzero(is_centre(grid, places.positions_m)).tolist()
    own = {cell_name(*grid.cells_at(places.positions_m[[n]])[0]): places.name(n) for n in exact}
    taken = set(own.values())
    cells = (cell_name(x, y) for x, y in grid.cells_at(points).tolist())
    names = tuple(own.get(name, name + "_" * (name in taken)) for name in cells)
    return replace(plan, site=NamedSite(names, points))
