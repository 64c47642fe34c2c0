"""Reads the site that the parameters name, and lays out the lanes that a fleet may drive on it."""

from __future__ import annotations

import cmath
import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cached_property, partial

import numpy as np

from ses_ros.arrays import Floats, Ints
from ses_ros.errors import InputError
from ses_ros.fleet.settings import PlanSettings, RobotSettings
from ses_ros.plan.checks import moves_of
from ses_ros.plan.clearance import check_lane_lengths
from ses_ros.plan.formats.detection import Source
from ses_ros.plan.lane_uses import own_lanes
from ses_ros.plan.loading import load_floor
from ses_ros.plan.model import PlacedPlan
from ses_ros.site.floor import Floor, Grid
from ses_ros.site.grid.choice import choose_grid, grid_under
from ses_ros.site.grid.lanes import check_places, grid_lanes
from ses_ros.site.lane_graph import NO_LANE, LaneGraph
from ses_ros.site.layout import lay_out, nodes_of, with_rules, without_jams
from ses_ros.site.locations import NO_SITE, NamedSite
from ses_ros.site.roadmap import Roadmap, Selection
from ses_ros.site.traffic import Role
from ses_ros.site.usable_lanes import usable
from ses_ros.site.zones import with_zones

_SAME_PLACE_M = 0.01
_NO_RECTANGLES = np.zeros((0, 5))
NO_MATCH = -1


@dataclass(frozen=True)
class Site:
    """A roadmap, a map, both or neither, and the robots that are to drive there."""

    settings: PlanSettings
    robots: RobotSettings
    floor: Floor | None = None
    roadmap: Roadmap | None = None
    keep_out_m: Floats = field(default_factory=lambda: _NO_RECTANGLES)

    @classmethod
    def read(
        cls, settings: PlanSettings, robots: RobotSettings, source: Source | None = None
    ) -> Site:
        """The parameter `map` takes the place of a map that the roadmap names.

        `source` spares reading the roadmap twice.
        """
        if len(settings.origin_m) != 2:
            raise InputError(f"parameter origin_m must be [x, y], not {list(settings.origin_m)}")
        if any(_selection(settings)) and not settings.roadmap:
            raise InputError(
                "a level, graph or vehicle type is given, but no roadmap to take it from"
            )
        if settings.roadmap_origin and not settings.roadmap:
            raise InputError("roadmap_origin is given, but no roadmap to move")
        roadmap = read_roadmap(settings, source) if settings.roadmap else None
        map_file, floor = settings.map or (roadmap and roadmap.map_file), None
        mask = settings.keepout or (roadmap and roadmap.keepout_file)
        keep_out_m = Source(mask).keep_out_m() if mask else _NO_RECTANGLES
        if map_file:
            origin_m = settings.origin_m[0], settings.origin_m[1]
            floor = load_floor(
                map_file, settings.cell_size_m, origin_m, grey_is_floor=settings.grey_is_floor
            )
            floor = floor.with_walls(keep_out_m) if mask else floor
        elif mask and not roadmap:
            raise InputError("a keep-out mask is given, but no map or roadmap to lay it on")
        if roadmap and not (roadmap.edges or (floor and roadmap.has_grid)):
            raise roadmap.text.error(None, "it has neither lanes nor a map to lay a grid on")
        if roadmap and roadmap.has_grid and not floor:
            raise roadmap.text.error(None, "it asks for a grid, but has no map to lay one on")
        return cls(settings, robots, floor, roadmap, keep_out_m)

    @property
    def has_own_lanes(self) -> bool:
        """Whether a roadmap draws lanes, so that a plan cannot bring its own."""
        return bool(self.roadmap and self.roadmap.edges)

    def lanes(
        self,
        own: LaneGraph | None = None,
        grid: Grid | None = None,
        name_of: Callable[[int, int], str] | None = None,
    ) -> LaneGraph:
        """All lanes, with their zones. On a map, the lanes and locations of `own` are added.

        The roadmap's places come first, followed by the other locations of `own`.
        """
        roadmap, room = self.roadmap, self.robots.room
        if self.has_own_lanes:
            return self._laid_out(self.settings.lane_piece_m)
        places = nodes_of(roadmap) if roadmap else NO_SITE
        first = (
            _joined(places, own, room.tolerance_m)
            if own
            else LaneGraph.of(places, *np.zeros((2, 0), np.int32))
        )
        lanes = self._with_grid(places, grid, name_of, first)
        return with_rules(lanes, roadmap, room.gap_m) if roadmap else with_zones(lanes, room.gap_m)

    def grid_for(self, places_m: Floats) -> Grid:
        """The map's grid, which on an image is chosen to fit unless a cell size is given."""
        assert self.floor is not None
        if self.floor.is_image and self.settings.cell_size_m == PlanSettings.cell_size_m:
            return choose_grid(
                self._drivable, self.robots.room, self.settings.wall_margin_m, places_m
            )
        return self.floor.grid

    def lanes_under(self, plan: PlacedPlan) -> tuple[PlacedPlan, LaneGraph]:
        """The plan on the roadmap's own locations, and so under its rules, with all its lanes."""
        assert self.roadmap is not None
        own = own_lanes(plan)
        lanes = self.lanes(own, grid_under(own, self.floor) if self.floor else None)
        try:
            return self._on_lanes(plan, lanes), lanes
        except InputError:
            if self.has_own_lanes:
                # A plan that names only the roadmap's own nodes drives each lane in one move.
                with suppress(InputError):
                    whole = self._laid_out(0.0)
                    return self._on_lanes(plan, whole), whole
            raise

    @cached_property
    def _drivable(self) -> Floor:
        assert self.floor is not None
        return self.floor.explored()

    @cached_property
    def _usable(self) -> Roadmap:
        assert self.roadmap is not None
        is_binding = self.settings.vehicles_know_layout == "true"
        return usable(
            self.roadmap, self.robots.room, self.floor, self.keep_out_m, is_binding=is_binding
        )

    def _laid_out(self, piece_m: float) -> LaneGraph:
        roadmap = self._usable
        layout = roadmap, self.robots.room.gap_m, piece_m, min(self.robots.max_speed_mps)
        with_grid = partial(self._with_grid, nodes_of(roadmap), None, None)
        return without_jams(lay_out(*layout, with_grid) if roadmap.has_grid else lay_out(*layout))

    def _with_grid(
        self,
        places: NamedSite,
        grid: Grid | None,
        name_of: Callable[[int, int], str] | None,
        first: LaneGraph,
    ) -> LaneGraph:
        floor, room, is_drawn = self._drivable, self.robots.room, self.has_own_lanes
        check_places(floor, places, room.radius_m)
        grid = grid or self.grid_for((places if is_drawn else first.site).positions_m)
        lanes = grid_lanes(
            floor.with_grid(grid) if floor.is_image else floor,
            room,
            self.settings.wall_margin_m,
            first,
            name_of or self._cell_name,
            is_drawn=is_drawn,
        )
        check_lane_lengths(lanes, room)
        return lanes

    def _on_lanes(self, plan: PlacedPlan, lanes: LaneGraph) -> PlacedPlan:
        assert self.roadmap is not None
        file = self.roadmap.text.name
        locations = matches(plan.site, lanes, self.robots.arrival_tolerance_m)[plan.locations]
        for visit in np.flatnonzero(locations == NO_MATCH).tolist():
            place = plan.site.describe(plan.locations.item(visit))
            raise InputError(
                f"{plan.visitor(visit)} visits {place}, which is not a place of {file}"
            )
        moves = moves_of(plan)
        for visit in moves[
            lanes.numbers(locations[moves - 1], locations[moves]) == NO_LANE
        ].tolist():
            raise InputError(
                f"{plan.visitor(visit)} drives from {plan.place_of(visit - 1)} to "
                f"{plan.place_of(visit)}, but no lane of {file} leads that way"
            )
        for goal in plan.goals[
            lanes.site.traffic.has_role(locations[plan.goals], Role.PASS_THROUGH)
        ].tolist():
            raise InputError(
                f"{plan.visitor(goal)} ends at {plan.place_of(goal)}, where {file} lets no robot "
                "stop"
            )
        return replace(plan, locations=locations, site=lanes.site)

    def _cell_name(self, x: int, y: int) -> str:
        return f"({x},{y})" if self.settings.axes == "x-y" else f"({y},{x})"


def read_roadmap(settings: PlanSettings, source: Source | None = None) -> Roadmap:
    """The roadmap that the parameters name, in the map frame. `source` may be that file."""
    if not (source and source.path == settings.roadmap):
        source = Source(settings.roadmap)
    roadmap, origin = source.roadmap(_selection(settings)), settings.roadmap_origin
    if origin:
        if len(origin) != 3 or abs(origin[2]) > math.tau:
            raise InputError(
                f"roadmap_origin must be x and y in metres and a yaw in radians, not {list(origin)}"
            )
        roadmap.move(cmath.rect(1, origin[2]), complex(*origin[:2]))
    return roadmap


def _selection(settings: PlanSettings) -> Selection:
    return Selection(settings.level, settings.graph, settings.vehicle_type)


def matches(wanted: NamedSite, lanes: LaneGraph, tolerance_m: float) -> Ints:
    """Matches each wanted location: by name if that place is near, or else by exact position."""
    from scipy.spatial import KDTree

    site = lanes.site
    if not (len(site) and len(wanted)):
        return np.full(len(wanted), NO_MATCH, np.int32)
    named = np.array([lanes.by_name.get(name, NO_MATCH) for name in wanted.names])
    is_near = np.hypot(*(site.positions_m[named] - wanted.positions_m).T) <= tolerance_m
    apart_m, nearest = KDTree(site.positions_m).query(wanted.positions_m)
    in_place = np.where(apart_m <= _SAME_PLACE_M, nearest, NO_MATCH)
    return np.where((named != NO_MATCH) & is_near, named, in_place).astype(np.int32)


def _joined(places: NamedSite, own: LaneGraph, tolerance_m: float) -> LaneGraph:
    numbers = matches(own.site, LaneGraph.of(places, own.tails[:0], own.heads[:0]), tolerance_m)
    new = np.flatnonzero(numbers == NO_MATCH)
    numbers[new] = len(places) + np.arange(len(new))
    names = tuple(map(own.site.name, new.tolist()))
    for location in new[np.isin(names, places.names)].tolist():
        raise InputError(f"{own.site.describe(location)} is not where the site has that place")
    site = NamedSite(
        places.names + names, np.vstack((places.positions_m, own.site.positions_m[new]))
    )
    return LaneGraph.of(site, numbers[own.tails], numbers[own.heads])
