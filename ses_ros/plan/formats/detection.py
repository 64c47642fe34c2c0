"""Tells the formats apart by their content."""

from __future__ import annotations

import re
from enum import Enum
from itertools import islice
from pathlib import Path

from ses_ros.errors import InputError
from ses_ros.files.document import Entry, parse_json, parse_yaml
from ses_ros.files.text import FilePath, quoted, read_text
from ses_ros.plan.formats import (
    agents,
    lib_multi_robot,
    mapf_tracker,
    movingai_scenario,
    robot_runners,
    timesteps,
    yaml_plan,
)
from ses_ros.plan.model import Plan
from ses_ros.plan.scenario import Scenario
from ses_ros.site.floor import Floor
from ses_ros.site.formats import movingai, nav2
from ses_ros.site.locations import Point


class Kind(Enum):
    """A format, with the words that a message uses for it."""

    AGENTS = "a plan of Agent lines"
    TIMESTEPS = "a plan of timesteps"
    TRACKER = "a MAPF tracker export"
    SITE = "a ses_ros plan"
    SCHEDULE = "a libMultiRobotPlanning schedule"
    ROBOT_RUNNERS = "a League of Robot Runners result"
    GRID_MAP = "a MovingAI map"
    NAV2_MAP = "a Nav2 map"
    SCENARIO = "a MovingAI scenario"
    PROBLEM = "a libMultiRobotPlanning input"
    SITUATION = "a situation"


_SCENARIOS = (Kind.SCENARIO, Kind.PROBLEM)
_BY_LINE = (
    (mapf_tracker.HEADER, Kind.TRACKER),
    (re.compile(r"agent\s*\d+\s*:\s*\(", re.IGNORECASE), Kind.AGENTS),
    (timesteps.LINE, Kind.TIMESTEPS),
    (movingai.MAP_LINE, Kind.GRID_MAP),
    (movingai_scenario.SCENARIO_LINE, Kind.SCENARIO),
    (re.compile(r"\d+[\s,;]+\S+([\s,;]+\d+){6}"), Kind.SCENARIO),
)
_BY_KEY = {
    yaml_plan.VERSION_KEY: Kind.SITE,
    "schedule": Kind.SCHEDULE,
    "actualPaths": Kind.ROBOT_RUNNERS,
    "image": Kind.NAV2_MAP,
    "agents": Kind.PROBLEM,
    "map": Kind.PROBLEM,
    "routes": Kind.SITE,
    "states": Kind.SITUATION,
}
_KEY = re.compile(rf"\b({'|'.join(_BY_KEY)})[\"']? *:", re.IGNORECASE)
_JSON = re.compile(r'\{\s*("|$)')
_TELLING_LINES = 2
"""A title may come first."""
_TELLING_LENGTH = 1000


class Source:
    """A user's file, read once."""

    def __init__(self, path: FilePath) -> None:
        self._folder = Path(path).parent
        self.text = read_text(path)
        self._document = Entry(self.text, None)
        self.kind = self._detect()

    @property
    def is_plan(self) -> bool:
        """Whether the file has routes."""
        return self.kind not in (*_SCENARIOS, Kind.GRID_MAP, Kind.NAV2_MAP, Kind.SITUATION)

    def plan(self, scenario: Scenario | None = None, row: int | None = None) -> Plan:
        """An unchecked plan, with the axes of its format."""
        if row is not None and self.kind is not Kind.TRACKER:
            raise self._refusal("a MAPF tracker export, so it has no rows to choose from")
        match self.kind:
            case Kind.AGENTS:
                return agents.read_agents(self.text)
            case Kind.TIMESTEPS:
                return timesteps.read_timesteps(self.text)
            case Kind.TRACKER:
                return mapf_tracker.read_tracker(self.text, scenario, row)
            case Kind.SITE:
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
                raise self._refusal("a map")
        return Floor.of_cells(self.text.name, free, cell_size_m, origin_m)

    def scenario(self) -> Scenario:
        """Starts and goals."""
        if self.kind is Kind.SCENARIO:
            return movingai_scenario.read_scenario(self.text)
        if self.kind is Kind.PROBLEM:
            return lib_multi_robot.read_scenario(self._document)
        raise self._refusal("a scenario of starts and goals")

    def _detect(self) -> Kind:
        # A spreadsheet saves a blank line as its separators.
        filled = (each for each in self.text.lines() if each[1].strip(",;"))
        head = [(n, line[:_TELLING_LENGTH]) for n, line in islice(filled, _TELLING_LINES)]
        if not head:
            raise self.text.error(None, "the file is empty")
        for _, line in reversed(head):
            for pattern, kind in _BY_LINE:
                if pattern.match(line):
                    return kind
        if timesteps.HEADER_LINE.match(head[-1][1]):
            return Kind.TIMESTEPS
        if any(_JSON.match(line) for _, line in head):
            self._document = parse_json(self.text)
        elif _KEY.search(self.text.content):
            self._document = parse_yaml(self.text)
        for key, kind in _BY_KEY.items():
            if self._document.has(key):
                return kind
        number, line = head[0]
        raise self.text.error(number, f"no known plan, map or scenario begins with {quoted(line)}")

    def _refusal(self, wanted: str) -> InputError:
        return self.text.error(None, f"this is {self.kind.value}, not {wanted}")
