"""`Agent 0: (16,5)->(17,5)->`, the format of EECBS and others. SMART adds a time to each cell."""

from __future__ import annotations

import re

import numpy as np

from ses_ros.arrays import Ints
from ses_ros.files.text import Text, quoted
from ses_ros.plan.formats.steps import (
    CELL_DATA,
    COORDINATE,
    check_size,
    grid_plan,
    locations_by_step,
    numbers_in,
    time_fault,
)
from ses_ros.plan.model import Plan
from ses_ros.site.locations import GridSite

_LINE = re.compile(r"agent\s*([0-9]{1,9})\s*:\s*(?=\(|$)", re.IGNORECASE)
_AGENT_0 = re.compile(r"agent\W*0\b", re.IGNORECASE)

_CELL = re.compile(rf"\({COORDINATE},{COORDINATE}\)\s*(?:->\s*|$)", re.ASCII)
_TIMED_CELL = re.compile(
    rf"\({COORDINATE},{COORDINATE},\s*[0-9]{{1,9}}\s*\)\s*(?:->\s*|$)", re.ASCII
)


def read_agents(whole: Text) -> Plan:
    """The plan, with cells taken as (row, column)."""
    text = whole.without_title(CELL_DATA)
    check_size(text, None, steps=text.content.count("("))
    paths: dict[int, Ints] = {}
    lines: dict[int, int] = {}
    arrows = []
    for line, written in text.lines():
        head = _LINE.match(written)
        if head is None:
            raise text.error(line, f"expected 'Agent N: (row,column)->', not {quoted(written)}")
        number = int(head[1])
        if number in paths:
            raise text.error(line, f"Agent {number} is already on line {lines[number]}")
        paths[number], lines[number] = _path(text, line, written[head.end() :]), line
        arrows.append(written.endswith("->"))
        check_size(text, line, robots=len(paths))
    if len(set(arrows[:-1])) == 1 and arrows[0] != arrows[-1] and text.content[-1] != "\n":
        raise text.error(text.last_line, "the file is cut short: this line ends unlike the others")
    numbers = sorted(paths)
    # Numbers may begin at 1, unless what was taken for a title could be a broken Agent 0.
    may_lack_0 = text is not whole and _AGENT_0.search(next(whole.lines())[1])
    for expected, number in enumerate(numbers, 0 if may_lack_0 else min(numbers[0], 1)):
        if number != expected:
            raise text.error(lines[number], f"there is an Agent {number}, but no Agent {expected}")
    names = [f"robot{number}" for number in numbers]
    return grid_plan([paths[number] for number in numbers], row_first=True, robots=names)


def format_agents(plan: Plan, site: GridSite) -> str:
    """One line per robot, with one cell per timestep until it arrives."""
    cells = np.array([f"{site.name(location)}->" for location in range(len(site))], dtype=object)
    return "".join(
        f"Agent {robot}: {''.join(cells[locations_by_step(plan, robot, arrival + 1)])}\n"
        for robot, arrival in enumerate(plan.times[plan.goals].tolist())
    )


def _path(text: Text, line: int, row: str) -> Ints:
    if row.partition(")")[0].count(",") != 2:
        return numbers_in(text, line, row, _CELL, "(16,5)->")
    path = numbers_in(text, line, row, _TIMED_CELL, "(16,5,0)->")
    if fault := time_fault(path[:, 2]):
        raise text.error(line, f"the third number of a cell is read as a time, but {fault[1]}")
    return path
