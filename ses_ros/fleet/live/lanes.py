"""The lanes on which a fleet may be given new routes."""

from __future__ import annotations

import numpy as np

from ses_ros.arrays import Ints
from ses_ros.errors import InputError
from ses_ros.files.limits import MAX_LIVE_CELLS
from ses_ros.fleet.messages import LivePlan
from ses_ros.fleet.notices import Level, Notice
from ses_ros.fleet.plan_loading import floor_of, load_fleet_plan, start_poses
from ses_ros.fleet.settings import PlanSettings, RobotSettings
from ses_ros.plan.checks import moves_of
from ses_ros.plan.clearance import check_cell_size, check_lane_clearance
from ses_ros.plan.model import PlacedPlan
from ses_ros.planner.roadmap import BLOCKED, Roadmap
from ses_ros.site.floor import Floor
from ses_ros.site.geometry import ROUNDING_M
from ses_ros.site.lane_graph import LaneGraph
from ses_ros.site.locations import NamedSite
from ses_ros.site.well_formed import capacity


def load_live_plan(settings: PlanSettings, robots: RobotSettings, plan_id: int) -> LivePlan:
    """As `load_fleet_plan`, with the lanes on which its routes may change."""
    plan = load_fleet_plan(settings, robots)
    lanes = lanes_for(plan, floor_of(settings), robots, row_first=settings.axes != "x-y")
    if isinstance(lanes, str) and not settings.plan:
        raise InputError(f"no fleet can be routed on {settings.map}: {lanes}")
    return LivePlan(plan_id, plan, start_poses(plan, settings.start_yaw_rad), lanes)


def lanes_for(
    plan: PlacedPlan, floor: Floor | None, robots: RobotSettings, *, row_first: bool
) -> LaneGraph | str:
    """The map's grid if the plan lies on that, or else the plan's own lanes as it drives them.

    Returns the reason if routes cannot change safely. `row_first` is for naming further cells.
    """
    lanes = own_lanes(plan)
    try:
        if floor and (cells := _cells_of(lanes, floor)) is not None:
            _check_grid(floor, robots)
            roadmap = Roadmap.of(floor, robots.robot_radius_m)
            lanes = _with_grid(lanes, cells, roadmap, floor, row_first=row_first)
        check_lane_clearance(lanes, robots.room_for_two_m)
    except InputError as error:
        return str(error)
    return lanes if len(lanes.site) else "the map has no room for a robot"


def own_lanes(plan: PlacedPlan) -> LaneGraph:
    """Those that a plan drives, in the directions that it drives them."""
    moves = moves_of(plan)
    return LaneGraph.of(plan.site, plan.locations[moves - 1], plan.locations[moves])


def lanes_of(live: LivePlan) -> LaneGraph:
    """Refuses every change of routes where that would not be safe."""
    if isinstance(live.lanes, str):
        raise InputError(f"the routes of this plan cannot change: {live.lanes}")
    return live.lanes


def describe_site(lanes: LaneGraph, robots: int) -> Notice:
    """Whether every goal will be served."""
    most, apart = capacity(lanes)
    text = (
        f"routes are live on {len(lanes.site)} locations. The site is well-formed for {most} robots"
    )
    if robots > most:
        text += f", but may not be for {robots}: a goal can wait for ever if they cannot make way"
    if apart:
        text += f". No way leads both to and from {apart} of its locations"
    return Notice(Level.WARNING if robots > most else Level.INFO, text)


def _cells_of(lanes: LaneGraph, floor: Floor) -> Ints | None:
    cells = floor.grid.cells_at(lanes.site.positions_m)
    off_m = np.abs(floor.grid.centres(cells) - lanes.site.positions_m).max(initial=0)
    steps = np.abs(cells[lanes.heads] - cells[lanes.tails]).sum(axis=1)
    are_distinct = len(np.unique(cells, axis=0)) == len(cells)
    return cells if off_m <= ROUNDING_M / 4 and (steps == 1).all() and are_distinct else None


def _check_grid(floor: Floor, robots: RobotSettings) -> None:
    """Before any lane is made, so that a plan which only runs as it is starts no later for it."""
    grid = floor.grid
    check_cell_size(grid.cell_size_m, robots.room_for_two_m)
    cells = floor.free.sum() * (floor.pixels.cell_size_m / grid.cell_size_m) ** 2
    if cells > MAX_LIVE_CELLS:
        raise InputError(f"its map has {cells:.0f} free cells, and the limit is {MAX_LIVE_CELLS}")


def _with_grid(
    own: LaneGraph, cells: Ints, roadmap: Roadmap, floor: Floor, *, row_first: bool
) -> LaneGraph:
    found = np.array(list(map(roadmap.location_of, cells)), np.int32)
    numbers = np.full(len(roadmap.cells), BLOCKED, np.int32)
    numbers[found[found != BLOCKED]] = np.flatnonzero(found != BLOCKED)
    added = roadmap.cells[numbers == BLOCKED]
    numbers[numbers == BLOCKED] = len(cells) + np.arange(len(added))
    for name, (x, y) in zip(own.site.names, cells.tolist(), strict=True):
        if x != y and name in (f"({x},{y})", f"({y},{x})"):
            row_first = name == f"({y},{x})"
            break
    names = (f"({y},{x})" if row_first else f"({x},{y})" for x, y in added.tolist())
    positions_m = np.vstack((own.site.positions_m, floor.grid.centres(added)))
    site = NamedSite((*own.site.names, *names), positions_m)
    tails, heads = (numbers[ends] for ends in roadmap.moves.nonzero())
    return LaneGraph.of(site, np.append(own.tails, tails), np.append(own.heads, heads))
