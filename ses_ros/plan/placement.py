"""Lays a plan out in the map frame, and checks it against the map."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ses_ros.arrays import Floats
from ses_ros.errors import InputError
from ses_ros.files.text import is_printable, quoted
from ses_ros.plan.lane_uses import LaneUses
from ses_ros.plan.model import PlacedPlan, Plan
from ses_ros.site.floor import Floor, Grid
from ses_ros.site.locations import GridSite, NamedSite, PlacedCells, Point

AXES = ("auto", "row-column", "x-y")


def place(
    plan: Plan,
    floor: Floor | None = None,
    *,
    cell_size_m: float = 1.0,
    origin_m: Point = (0.0, 0.0),
    robot_names: Sequence[str] = (),
) -> PlacedPlan:
    """The plan in metres. Without a floor's grid, the plan's last row is the bottom one."""
    site = plan.site
    if isinstance(site, GridSite):
        width, height = (site.cells.max(axis=0) + 1).tolist()
        grid = floor.grid if floor else Grid(width, height, cell_size_m, origin_m)
        written = site.cells[:, ::-1] if site.row_first else site.cells
        names = tuple(f"({a},{b})" for a, b in written.tolist())
        site = PlacedCells(names, grid.centres(site.cells), site.cells)
    walls_m = floor.pixels.rectangles(floor.occupied) if floor else np.zeros((0, 5))
    robots = _renamed(plan.robots, tuple(robot_names))
    return PlacedPlan(robots, plan.offsets, plan.locations, plan.times, site, walls_m)


def transposed(plan: Plan) -> Plan:
    """The same file read with the other axes."""
    if not isinstance(plan.site, GridSite):
        return plan
    return replace(plan, site=GridSite(plan.site.cells[:, ::-1], not plan.site.row_first))


def is_row_first(axes: str, by_default: bool) -> bool:
    """Whether cells are written (row, column), given what the format does by default."""
    if axes not in AXES:
        raise InputError(f"axes must be one of {', '.join(AXES)}, not {quoted(axes)}")
    return by_default if axes == "auto" else axes == "row-column"


def with_axes(plan: Plan, axes: str) -> Plan:
    """A plan that was read with its format's axes, as if read with `axes`."""
    as_read = isinstance(plan.site, GridSite) and plan.site.row_first
    return plan if is_row_first(axes, as_read) == as_read else transposed(plan)


def other_axes_hint(row_first: bool) -> str:
    """A hint to append to an error, for a file that would fit if its axes were swapped."""
    other = "x-y" if row_first else "row-column"
    return f". The transposed plan would fit: give --axes {other} (axes:={other})"


def floor_fault(plan: Plan, floor: Floor) -> str | None:
    """Where the plan first leaves the free ground of a map, if it does."""
    site = plan.site
    positions_m: Floats
    if isinstance(site, GridSite):
        positions_m, inside = floor.grid.centres(site.cells), floor.grid.contains(site.cells)
        extent = f", which has {floor.grid.height} rows and {floor.grid.width} columns"
    else:
        positions_m, extent = site.positions_m, ""
        inside = floor.pixels.contains(floor.pixels.cells_at(positions_m))
    if (wrong := np.flatnonzero(~(inside & floor.is_free(positions_m))[plan.locations])).size:
        visit = wrong[plan.times[wrong].argmin()]
        is_inside = inside[plan.locations[visit]]
        fault = f"blocked in {floor.name}" if is_inside else f"outside {floor.name}{extent}"
        where = f"{plan.place_of(visit)} at time {plan.times[visit]}"
        return f"{plan.visitor(visit)} is in {where}, but that is {fault}"
    if floor.is_image or isinstance(site, NamedSite):
        lanes = LaneUses.of(plan)
        if (blocked := np.flatnonzero(~floor.fits(positions_m[lanes.ends]))).size:
            return f"{lanes.describe(lanes.uses(blocked[0])[0])} meets an obstacle in {floor.name}"
    return None


def _renamed(robots: tuple[str, ...], names: tuple[str, ...]) -> tuple[str, ...]:
    if names and len(names) != len(robots):
        raise InputError(
            f"robot_names has {len(names)} names, but the plan has {len(robots)} robots"
        )
    seen = set()
    for name in names:
        if name in seen or not name.strip() or not is_printable(name):
            raise InputError(f"robot_names has {quoted(name)}: names must differ and be printable")
        seen.add(name)
    return names or robots
