"""The YAML of libMultiRobotPlanning: an input with `map` and `agents`, and a `schedule`."""

from __future__ import annotations

import numpy as np

from ses_ros.arrays import Ints, Mask
from ses_ros.files.document import Entry
from ses_ros.files.limits import MAX_COORDINATE, MAX_MAP_CELLS, MAX_TIME
from ses_ros.plan.formats.names import robots_of
from ses_ros.plan.formats.steps import grid_plan, time_fault
from ses_ros.plan.model import Plan
from ses_ros.plan.scenario import Scenario
from ses_ros.site.locations import Cell


def read_schedule(document: Entry) -> Plan:
    """The plan, with cells taken as (x, y)."""
    if not document.given("schedule"):
        raise document.error("the solver found no plan: there is no schedule")
    robots = robots_of(document["schedule"])
    paths = [_path(states) for states in robots.values()]
    return grid_plan(paths, row_first=False, robots=list(robots))


def read_map(document: Entry) -> Mask:
    """Which cells are free, indexed as [y, x]."""
    width, height = size = _size(document)
    free = np.ones((height, width), dtype=bool)
    obstacles = document["map"]["obstacles"]
    for obstacle in obstacles.items() if obstacles.plain() else ():
        x, y = _cell(obstacle, size)
        free[y, x] = False
    if (moving := document.get("dynamic_obstacles")) and moving.plain():
        raise moving.error("obstacles that move are not supported")
    return free


def read_scenario(document: Entry) -> Scenario:
    """The starts and goals."""
    size, robots = _size(document), robots_of(document["agents"], "name")
    starts, goals = (
        np.array([_cell(robot[key], size) for robot in robots.values()], np.int32)
        for key in ("start", "goal")
    )
    return Scenario(document.text.name, tuple(robots), starts, goals, size)


def _path(listing: Entry) -> Ints:
    states = listing.items() if listing.plain() else []
    if not states:
        raise listing.error(
            f"the solver found no plan for {listing.key().name()}: its route is empty"
        )
    if states[0].has("v"):
        raise states[0].error("roadmap schedules, whose states name a vertex v, are not read")
    far = MAX_COORDINATE
    rows = [
        (each["x"].integer(-far, far), each["y"].integer(-far, far), each["t"].integer(0, MAX_TIME))
        for each in states
    ]
    path = np.array(rows, np.int32)
    if fault := time_fault(path[:, 2]):
        raise states[fault[0]].error(fault[1])
    return path


def _size(document: Entry) -> tuple[int, int]:
    dimensions = document["map"]["dimensions"]
    width, height = (side.integer(1, MAX_COORDINATE) for side in dimensions.items(2))
    if width * height > MAX_MAP_CELLS:
        raise dimensions.error(f"more cells than the limit of {MAX_MAP_CELLS}")
    return width, height


def _cell(entry: Entry, size: tuple[int, int]) -> Cell:
    x, y = entry.items(2)
    return x.integer(0, size[0] - 1), y.integer(0, size[1] - 1)
