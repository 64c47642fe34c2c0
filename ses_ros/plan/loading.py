"""Reads a plan, a map, a scenario or a situation, and checks them against one another."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace
from numbers import Real

import numpy as np

from ses_ros.errors import InputError, warn
from ses_ros.files.text import FilePath, read_text
from ses_ros.plan.checks import check_plan
from ses_ros.plan.formats.detection import Source
from ses_ros.plan.formats.situation import read_situation
from ses_ros.plan.model import PlacedPlan, Plan, Situation, default_names
from ses_ros.plan.placement import floor_fault, other_axes_hint, place, transposed, with_axes
from ses_ros.plan.scenario import Scenario, Trips, delayed, first_robots, tasks_of_plan
from ses_ros.site.cell_graph import CellGraph
from ses_ros.site.floor import GREY_ADVICE, Floor
from ses_ros.site.locations import GridSite, Point


def load_plan(
    path: FilePath,
    *,
    map: FilePath | None = None,  # noqa: A002
    scenario: FilePath | None = None,
    axes: str = "auto",
    row: int | None = None,
    cell_size_m: float = 1.0,
    grey_is_floor: bool = False,
) -> Plan:
    """A plan in any supported format. Raises `InputError` unless it can be executed.

    `axes` is `auto` (the format's own), `row-column` or `x-y`. `row` chooses an instance of a MAPF
    tracker file, counted from 1. `cell_size_m` is the cell size of the grid laid over a Nav2 map.
    """
    floor = None if map is None else load_floor(map, cell_size_m, grey_is_floor=grey_is_floor)
    return load_plan_on(path, floor, scenario, axes, row)


def load_placed_plan(
    path: FilePath,
    *,
    map: FilePath | None = None,  # noqa: A002
    scenario: FilePath | None = None,
    axes: str = "auto",
    row: int | None = None,
    cell_size_m: float = 1.0,
    origin_m: Point = (0.0, 0.0),
    robot_names: Sequence[str] = (),
    grey_is_floor: bool = False,
) -> PlacedPlan:
    """Like `load_plan`, but laid out in the map frame."""
    floor = (
        None if map is None else load_floor(map, cell_size_m, origin_m, grey_is_floor=grey_is_floor)
    )
    plan = load_plan_on(path, floor, scenario, axes, row)
    return place(plan, floor, cell_size_m=cell_size_m, origin_m=origin_m, robot_names=robot_names)


def load_situation(path: FilePath) -> Situation:
    """How far each robot has come and how long it is delayed, from JSON."""
    return read_situation(read_text(path))


def load_floor(
    path: FilePath,
    cell_size_m: float = 1.0,
    origin_m: Point = (0.0, 0.0),
    *,
    grey_is_floor: bool = False,
) -> Floor:
    """A map in any supported format. A Nav2 map brings its own origin."""
    floor = Source(path).floor(cell_size_m, origin_m)
    return replace(floor, unexplored=None) if grey_is_floor else floor


def load_cell_graph(
    path: FilePath, cell_size_m: float, robot_radius_m: float, *, grey_is_floor: bool = False
) -> CellGraph:
    """The cells of a map in any supported format."""
    if not (isinstance(robot_radius_m, Real) and 0 <= robot_radius_m < math.inf):
        raise InputError(f"the robot's radius must be 0 m or more, not {robot_radius_m!r}")
    return CellGraph.of(
        load_floor(path, cell_size_m, grey_is_floor=grey_is_floor).explored(), robot_radius_m
    )


def load_tasks(
    path: FilePath,
    floor: Floor | None,
    *,
    robots: int | None = None,
    situation: Situation | None = None,
    scenario: FilePath | None = None,
    axes: str = "auto",
    row: int | None = None,
) -> Scenario | Trips:
    """The first robots' starts and goals, from a scenario or a plan (executable or not)."""
    source = Source(path)
    if source.is_plan:
        plan = with_axes(source.plan(_tasks(scenario), row, floor), axes)
        found = tasks_of_plan(source.text.name, plan, situation)
        return found if robots is None else first_robots(found, robots)
    found = source.tasks()
    if floor and isinstance(found, Scenario) and found.size:
        grid = floor.grid
        if found.size != (grid.width, grid.height):
            raise InputError(
                f"{found.name} is for {found.size[0]} x {found.size[1]} cells, but {floor.name} "
                f"has {grid.width} x {grid.height}{f' of {grid.cell_size_m:g} m' * floor.is_image}"
            )
    if situation and any(situation.reached):
        raise InputError(f"{found.name} has no routes, so the situation's states must all be 0")
    found = found if robots is None else first_robots(found, robots)
    return delayed(found, situation.delays) if situation else found


def _tasks(path: FilePath | None) -> Scenario | None:
    return None if path is None else Source(path).scenario()


def load_plan_on(
    path: FilePath, floor: Floor | None, scenario: FilePath | None, axes: str, row: int | None
) -> Plan:
    """Like `load_plan`, on a map that is already loaded."""
    source, tasks = Source(path), _tasks(scenario)
    plan = with_axes(source.plan(tasks, row, floor), axes)
    try:
        check_plan(plan)
    except InputError as error:
        raise source.text.error(None, str(error)) from None
    if fault := _misfit(plan, floor, tasks):
        if isinstance(plan.site, GridSite) and not _misfit(transposed(plan), floor, tasks):
            fault += other_axes_hint(plan.site.row_first)
        raise source.text.error(None, fault)
    if floor and floor.unexplored is not None and floor_fault(plan, floor.without_unexplored()):
        warn(
            f"{source.text.name} leads through the grey of unexplored space in {floor.name}, which "
            f"that map's free_thresh makes free. {GREY_ADVICE}"
        )
    return plan


def _misfit(plan: Plan, floor: Floor | None, tasks: Scenario | None) -> str | None:
    fault = floor_fault(plan, floor) if floor else None
    return fault or (_scenario_fault(plan, tasks) if tasks else None)


def _scenario_fault(plan: Plan, tasks: Scenario) -> str | None:
    if not isinstance(plan.site, GridSite):
        return f"it names its locations, so the cells of {tasks.name} do not apply"
    if len(plan.robots) > len(tasks.robots):
        return f"it has {len(plan.robots)} robots, but {tasks.name} has {len(tasks.robots)}"
    by_name = {name: number for number, name in enumerate(tasks.robots)}
    is_named_alike = set(plan.robots) <= set(by_name) and tasks.robots[0] in plan.robots
    # A MovingAI scenario may list more robots than a plan uses, but named robots all need routes.
    if tasks.robots != default_names(len(tasks.robots)) and len(plan.robots) < len(tasks.robots):
        missing = next(name for name in tasks.robots[::-1] if name not in plan.robots)
        return f"it has no route for {missing}, which {tasks.name} has on the floor"
    rows = [by_name[name] if is_named_alike else at for at, name in enumerate(plan.robots)]
    for verb, visits, cells in (
        ("starts", plan.starts, tasks.starts[rows]),
        ("ends", plan.goals, tasks.goals[rows]),
    ):
        found = plan.site.cells[plan.locations[visits]]
        for robot in np.flatnonzero((found != cells).any(axis=1)).tolist():
            wanted = GridSite(cells, plan.site.row_first).name(robot)
            where = plan.place_of(visits[robot])
            return f"{plan.robots[robot]} {verb} in {where}, but in {wanted} in {tasks.name}"
    return None
