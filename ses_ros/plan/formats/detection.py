"""Tells the formats apart by their content."""

from __future__ import annotations

import re
from enum import Enum
from itertools import islice
from pathlib import Path

from ses_ros.arrays import Floats
from ses_ros.errors import InputError, warn
from ses_ros.files.document import Entry, parse_json, parse_yaml
from ses_ros.files.text import FilePath, quoted, read_text
from ses_ros.files.xml_elements import XML_START, parse_xml
from ses_ros.plan.formats import (
    agents,
    lib_multi_robot,
    mapf_tracker,
    movingai_scenario,
    robot_runners,
    timesteps,
    yaml_plan,
    yaml_tasks,
)
from ses_ros.plan.model import Plan
from ses_ros.plan.scenario import Scenario, Trips
from ses_ros.site.floor import Floor
from ses_ros.site.formats import lif, movingai, nav2, nav2_route, opentcs, rmf, yaml_site
from ses_ros.site.locations import Point
from ses_ros.site.roadmap import Roadmap, Selection


class Kind(Enum):
    """A format, with the words that a message uses for it."""

    AGENTS = "a plan of Agent lines"
    TIMESTEPS = "a plan of timesteps"
    TRACKER = "a MAPF tracker export"
    YAML_PLAN = "a ses_ros plan"
    SCHEDULE = "a libMultiRobotPlanning schedule"
    ROBOT_RUNNERS = "a League of Robot Runners result"
    GRID_MAP = "a MovingAI map"
    NAV2_MAP = "a Nav2 map"
    SCENARIO = "a MovingAI scenario"
    PROBLEM = "a libMultiRobotPlanning input"
    YAML_TASKS = "a ses_ros file of tasks"
    SITUATION = "a situation"
    YAML_SITE = "a ses_ros site"
    RMF_GRAPH = "an Open-RMF nav graph"
    RMF_BUILDING = "an Open-RMF building"
    NAV2_ROUTE = "a Nav2 route graph"
    LIF = "a LIF layout"
    OPENTCS = "an openTCS plant model"


_SCENARIOS = (Kind.SCENARIO, Kind.PROBLEM, Kind.YAML_TASKS)
_ROADMAPS = (
    Kind.YAML_SITE,
    Kind.RMF_GRAPH,
    Kind.RMF_BUILDING,
    Kind.NAV2_ROUTE,
    Kind.LIF,
    Kind.OPENTCS,
)
_BY_LINE = (
    (mapf_tracker.HEADER, Kind.TRACKER),
    (re.compile(r"agent\s*\d+\s*:\s*\(", re.IGNORECASE), Kind.AGENTS),
    (timesteps.LINE, Kind.TIMESTEPS),
    (movingai.MAP_LINE, Kind.GRID_MAP),
    (XML_START, Kind.OPENTCS),
    (movingai_scenario.SCENARIO_LINE, Kind.SCENARIO),
    (movingai_scenario.TASK_LINE, Kind.SCENARIO),
    (timesteps.HEADER_LINE, Kind.TIMESTEPS),
)
_BY_KEY = {
    yaml_plan.VERSION_KEY: Kind.YAML_PLAN,
    yaml_site.VERSION_KEY: Kind.YAML_SITE,
    yaml_tasks.VERSION_KEY: Kind.YAML_TASKS,
    "schedule": Kind.SCHEDULE,
    "levels": Kind.RMF_GRAPH,
    "features": Kind.NAV2_ROUTE,
    "layouts": Kind.LIF,
    "origins": Kind.LIF,
    "places": Kind.YAML_SITE,
    "actualPaths": Kind.ROBOT_RUNNERS,
    "image": Kind.NAV2_MAP,
    "agents": Kind.PROBLEM,
    "map": Kind.PROBLEM,
    "routes": Kind.YAML_PLAN,
    "robots": Kind.YAML_TASKS,
    "states": Kind.SITUATION,
    "statistics": Kind.SCHEDULE,
}
_KEY = re.compile(rf"\b({'|'.join(_BY_KEY)})[\"']? *:", re.IGNORECASE)
_JSON = re.compile(r'\{\s*("|$)')
_TELLING_LINES = 2
"""A title may come first."""
_TELLING_LENGTH = 1000


class Source:
    """A user's file, read once."""

    def __init__(self, path: FilePath) -> None:
        self.path, self._folder = path, Path(path).parent
        self.text = read_text(path)
        self._document = Entry(self.text, None)
        self.kind = self._detect()

    @property
    def is_plan(self) -> bool:
        """Whether the file has routes."""
        others = (*_SCENARIOS, *_ROADMAPS, Kind.GRID_MAP, Kind.NAV2_MAP, Kind.SITUATION)
        return self.kind not in others

    @property
    def is_roadmap(self) -> bool:
        """Whether the file has places, and usually lanes between them."""
        return self.kind in _ROADMAPS

    def plan(
        self, scenario: Scenario | None = None, row: int | None = None, floor: Floor | None = None
    ) -> Plan:
        """An unchecked plan, with the axes of its format."""
        if row is not None and self.kind is not Kind.TRACKER:
            raise self._refusal("a MAPF tracker export, so it has no rows to choose from")
        match self.kind:
            case Kind.AGENTS:
                return agents.read_agents(self.text)
            case Kind.TIMESTEPS:
                return timesteps.read_timesteps(self.text)
            case Kind.TRACKER:
                return mapf_tracker.read_tracker(self.text, scenario, row, floor)
            case Kind.YAML_PLAN:
                return yaml_plan.read_yaml_plan(self._document)
            case Kind.SCHEDULE:
                return lib_multi_robot.read_schedule(self._document)
            case Kind.ROBOT_RUNNERS:
                return robot_runners.read_result(self._document)
        hint = "; 'ses-ros plan' makes one from it" if self.kind in _SCENARIOS else ""
        raise self._refusal(f"a plan{hint}")

    def floor(self, cell_size_m: float, origin_m: Point) -> Floor:
        """A map. A Nav2 map brings its own origin."""
        match self.kind:
            case Kind.NAV2_MAP:
                return nav2.read_map(self._document, self._folder, cell_size_m)
            case Kind.GRID_MAP:
                free = movingai.read_map(self.text)
            case Kind.PROBLEM:
                free = lib_multi_robot.read_map(self._document)
            case _:
                raise self._refusal(
                    "a map" + ": give it as --roadmap (roadmap:=)" * self.is_roadmap
                )
        return Floor.of_cells(self.text.name, free, cell_size_m, origin_m)

    def roadmap(self, selection: Selection) -> Roadmap:
        """Refuses a choice that the format does not offer, and a roadmap with nothing in it."""
        if not self.is_roadmap:
            raise self._refusal("a roadmap")
        for what, is_given, kinds in (
            ("levels", selection.level, (Kind.RMF_GRAPH, Kind.RMF_BUILDING, Kind.LIF)),
            ("graphs", selection.graph, (Kind.RMF_BUILDING,)),
            ("vehicle types", selection.vehicle_type, (Kind.LIF,)),
        ):
            if is_given and self.kind not in (*kinds, Kind.YAML_SITE):
                raise self.text.error(None, f"{self.kind.value} has no {what} to choose from")
        match self.kind:
            case Kind.YAML_SITE:
                return yaml_site.read_site(self._document, self._folder, selection, _other_roadmap)
            case Kind.RMF_GRAPH:
                roadmap = rmf.read_nav_graph(self._document, selection)
            case Kind.RMF_BUILDING:
                roadmap = rmf.read_building(self._document, selection)
            case Kind.NAV2_ROUTE:
                roadmap = nav2_route.read_route_graph(self._document)
            case Kind.LIF:
                roadmap = lif.read_layout(self._document, selection)
            case _:
                roadmap = opentcs.read_plant_model(parse_xml(self.text))
        if not roadmap.edges:
            raise self.text.error(None, "it has no lane that a robot may drive")
        return roadmap

    def keep_out_m(self) -> Floats:
        """The rectangles of a Nav2 keep-out mask. As in Nav2, only occupied pixels keep out."""
        if self.kind is not Kind.NAV2_MAP:
            raise self._refusal("a Nav2 keep-out mask")
        mask = nav2.read_map(self._document, self._folder, 1.0)
        if not mask.occupied.any():
            warn(f"{self.text.name}: this keep-out mask has no occupied pixel, so it bars nothing")
        return mask.pixels.rectangles(mask.occupied)

    def tasks(self) -> Scenario | Trips:
        """Starts and goals, as cells or as places."""
        if self.kind is Kind.YAML_TASKS:
            return yaml_tasks.read_trips(self._document)
        return self.scenario()

    def scenario(self) -> Scenario:
        """Starts and goals that are cells."""
        if self.kind is Kind.SCENARIO:
            return movingai_scenario.read_scenario(self.text)
        if self.kind is Kind.PROBLEM:
            return lib_multi_robot.read_scenario(self._document)
        raise self._refusal("a scenario of starts and goals")

    def _detect(self) -> Kind:
        # A spreadsheet saves a blank line as its separators.
        filled = (each for each in self.text.lines() if each[1].strip(',;"'))
        head = [(n, line[:_TELLING_LENGTH]) for n, line in islice(filled, _TELLING_LINES)]
        if not head:
            raise self.text.error(None, "the file is empty")
        # Of two lines, the first may be a title that looks like anything.
        if kind := _kind_of_line(head[-1][1]):
            return kind
        if any(_JSON.match(line) for _, line in head):
            self._document = parse_json(self.text)
        elif _KEY.search(self.text.content) and not XML_START.match(head[0][1]):
            self._document = parse_yaml(self.text)
        for kind in (kind for key, kind in _BY_KEY.items() if self._document.has(key)):
            is_building = kind is Kind.RMF_GRAPH and rmf.is_building(self._document)
            return Kind.RMF_BUILDING if is_building else kind
        if kind := _kind_of_line(head[0][1]):
            return kind
        number, line = head[0]
        raise self.text.error(
            number, f"no known plan, map, roadmap or scenario begins with {quoted(line)}"
        )

    def _refusal(self, wanted: str) -> InputError:
        return self.text.error(None, f"this is {self.kind.value}, not {wanted}")


def _other_roadmap(path: Path, selection: Selection) -> Roadmap:
    source = Source(path)
    if source.kind is Kind.YAML_SITE:
        raise source.text.error(
            None, "a site can take another tool's roadmap, but not another site"
        )
    return source.roadmap(selection)


def _kind_of_line(line: str) -> Kind | None:
    return next((kind for pattern, kind in _BY_LINE if pattern.match(line)), None)
