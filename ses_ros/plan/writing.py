"""Writes a plan in one of the formats that others read."""

from __future__ import annotations

import os
import re
from pathlib import PurePath

import numpy as np

from ses_ros.arrays import Ints
from ses_ros.errors import InputError
from ses_ros.files.limits import MAX_STEPS
from ses_ros.files.output import write_text
from ses_ros.files.text import FilePath, quoted, shown
from ses_ros.plan.checks import check_plan
from ses_ros.plan.formats.agents import format_agents
from ses_ros.plan.formats.timesteps import format_timesteps
from ses_ros.plan.formats.yaml_plan import format_yaml_plan
from ses_ros.plan.model import Plan
from ses_ros.plan.placement import is_row_first, place
from ses_ros.site.locations import GridSite, NamedSite, PlacedCells, cell_name

PLAN_FORMATS = ("agent", "visualizer", "yaml")
PLAN_SUFFIXES = {
    ".txt": "agent",
    ".path": "agent",
    ".paths": "agent",
    ".yaml": "yaml",
    ".yml": "yaml",
}

_CELL_NAME = re.compile(r"r(0|-?[1-9][0-9]{0,7})c(0|-?[1-9][0-9]{0,7})")


def write_plan(
    plan: Plan, path: FilePath, *, file_format: str | None = None, axes: str = "auto"
) -> None:
    """Writes `agent` (.txt), `visualizer` or `yaml` (.yaml), gzipped if the name ends in .gz.

    `load_plan` with the same `axes` reads the same cells back. YAML is in metres: it puts a grid
    plan that is not yet placed on cells of 1 m.
    """
    chosen = file_format or format_of(path)
    if chosen not in PLAN_FORMATS:
        raise InputError(
            f"the format must be one of {', '.join(PLAN_FORMATS)}, not {quoted(chosen)}"
        )
    if chosen == "yaml":
        write_text(path, format_yaml_plan(plan, _named_site(plan)))
        return
    steps = plan.times[plan.goals].astype(np.int64) + 1
    if (steps.sum() if chosen == "agent" else steps.max() * len(steps)) > MAX_STEPS:
        raise InputError(
            f"writing one cell per timestep would exceed the limit of {MAX_STEPS}: write .yaml"
        )
    site = GridSite(_cells(plan), is_row_first(axes, by_default=chosen == "agent"))
    write_text(path, (format_agents if chosen == "agent" else format_timesteps)(plan, site))


def format_of(path: FilePath, suffixes: dict[str, str] = PLAN_SUFFIXES) -> str:
    """The format that a file's suffix selects. Call it before starting long work."""
    name = os.fspath(path)
    suffix = PurePath(name.lower().removesuffix(".gz")).suffix
    if suffix not in suffixes:
        raise InputError(f"{shown(name)}: the name must end in one of {', '.join(suffixes)}")
    return suffixes[suffix]


def _named_site(plan: Plan) -> NamedSite:
    """The site in metres. A cell's name says which number is the row, so it can be read back."""
    site = place(plan).site
    if not isinstance(site, PlacedCells):
        return site
    return NamedSite(tuple(cell_name(x, y) for x, y in site.cells.tolist()), site.positions_m)


def _cells(plan: Plan) -> Ints:
    if isinstance(plan.site, GridSite | PlacedCells):
        return plan.site.cells
    found = [name for name in map(_CELL_NAME.fullmatch, plan.site.names) if name]
    if len(found) < len(plan.site):
        raise InputError("the plan's locations are not cells of a grid, so only .yaml can hold it")
    cells = np.array([(int(name[2]), int(name[1])) for name in found], np.int32)
    check_plan(Plan(plan.robots, plan.offsets, plan.locations, plan.times, GridSite(cells)))
    return cells
