"""`0:(x,y),(x,y),`, one line per timestep: the format of LaCAM, PIBT and mapf-visualizer."""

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
)
from ses_ros.plan.model import Plan
from ses_ros.site.locations import GridSite

LINE = re.compile(r"([0-9]{1,9})\s*:\s*(?=\()")
HEADER_LINE = re.compile(r"(\w[\w .()-]{0,60})=\s*")

_HEADING = r"(?:,\s*[xy]_(?:plus|minus)\s*)?"
_CELL = re.compile(
    rf"\({COORDINATE},{COORDINATE}{_HEADING}\)\s*(?:[,;]\s*|$)", re.ASCII | re.IGNORECASE
)
# pibt2 follows each robot's cell with its target and its task.
_TARGET = re.compile(rf"(?<=\))\s*->\s*\({COORDINATE},{COORDINATE}\)\s*:\s*-?[0-9]+")
_TASK_LINE = re.compile(r"[0-9]+\s*:\s*[0-9]+\s*->\s*[0-9]+\s*,")
_DATA = re.compile(rf"{CELL_DATA.pattern}|^\w+\s*=", re.IGNORECASE)

_Header = dict[str, tuple[int, str]]


def read_timesteps(text: Text) -> Plan:
    """The plan, with cells taken as (x, y)."""
    text = text.without_title(_DATA)
    check_size(text, None, steps=text.content.count("(") - text.content.count(")->("))
    header: _Header = {}
    rows: list[Ints] = []
    for line, written in text.lines():
        if head := LINE.match(written):
            if int(head[1]) != len(rows):
                raise text.error(line, f"expected timestep {len(rows)}, not {int(head[1])}")
            rows.append(_cells(text, line, written[head.end() :]))
            if len(rows[-1]) != len(rows[0]):
                cause = (
                    f"this timestep has {len(rows[-1])} robots, but the first has {len(rows[0])}"
                )
                raise text.error(line, cause)
            check_size(text, line, robots=len(rows[0]))
        elif not rows and "solution" not in header and (pair := HEADER_LINE.match(written)):
            key, value = pair[1].strip().lower(), written[pair.end() :]
            if key == "solved" and value.lower() in ("0", "false"):
                raise text.error(line, "solved=0: the planner found no plan")
            header[key] = line, value
        elif rows or "task" not in header or not _TASK_LINE.match(written):
            raise text.error(line, f"expected '{len(rows)}:(x,y),(x,y),', not {quoted(written)}")
    if not rows:
        raise text.error(text.last_line, "the file is cut short: it has no timestep")
    _check_header(text, header, rows)
    return grid_plan(list(np.stack(rows, axis=1)), row_first=False)


def format_timesteps(plan: Plan, site: GridSite) -> str:
    """One line per timestep, until the last robot arrives."""
    cells = np.array([f"{site.name(location)}," for location in range(len(site))], dtype=object)
    steps = int(plan.times.max()) + 1
    table = np.column_stack([locations_by_step(plan, at, steps) for at in range(len(plan.robots))])
    return "".join(f"{time}:{''.join(cells[row])}\n" for time, row in enumerate(table))


def _cells(text: Text, line: int, row: str) -> Ints:
    return numbers_in(text, line, _TARGET.sub("", row) if "->" in row else row, _CELL, "(5,16),")


def _check_header(text: Text, header: _Header, rows: list[Ints]) -> None:
    """Compares the timesteps with the planner's header, which reveals a truncated file."""
    if "agents" in header and header["agents"][1] != str(len(rows[0])):
        raise text.error(header["agents"][0], f"the timesteps have {len(rows[0])} robots")
    for key, row, cause in (
        ("starts", rows[0], "the first timestep is not at these starts"),
        ("goals", rows[-1], "the last timestep is not at these goals: is the file cut short?"),
    ):
        line, value = header.get(key, (0, ""))
        if value and not np.array_equal(_cells(text, line, value), row):
            raise text.error(line, cause)
    line, makespan = header.get("makespan", (0, ""))
    if re.fullmatch("[0-9]{1,9}", makespan) and int(makespan) >= len(rows):
        raise text.error(line, f"the file is cut short: it ends at timestep {len(rows) - 1}")
