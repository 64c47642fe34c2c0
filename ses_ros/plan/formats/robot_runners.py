"""The JSON result of the League of Robot Runners, 2023 and 2024."""

from __future__ import annotations

import re

import numpy as np

from ses_ros.arrays import Ints
from ses_ros.files.document import Entry
from ses_ros.files.limits import MAX_COORDINATE, MAX_ROBOTS
from ses_ros.files.text import quoted
from ses_ros.plan.formats.steps import check_size, grid_plan, walk
from ses_ros.plan.model import Plan

_HEADINGS = ("E", "S", "W", "N")
_FORWARD = np.array([(0, 1), (1, 0), (0, -1), (-1, 0)], np.int32)
"""For each heading, in (row, column). They run clockwise."""
# T is a wait that the planner's time-out forced.
_WRONG_ACTION = re.compile(r"(?:^|,)(?![FRCWT](?:,|$))([^,]*)")


def read_result(document: Entry) -> Plan:
    """What the robots did, with cells taken as (row, column). A turn is a wait."""
    if (model := document.get("actionModel")) and model.string().upper() != "MAPF_T":
        raise model.error(f"the action model must be MAPF_T, not {quoted(model.string())}")
    starts, paths = document["start"].items(), document["actualPaths"].items()
    if not starts or len(starts) != len(paths):
        raise document["actualPaths"].error(f"{len(starts)} starts, but {len(paths)} paths")
    check_size(
        document.text, None, robots=len(starts), steps=sum(len(p.string()) // 2 for p in paths)
    )
    if (team := document.get("teamSize")) and team.integer(0, MAX_ROBOTS) != len(starts):
        raise team.error(f"teamSize is {team.value}, but there are {len(starts)} starts")
    return grid_plan([_path(*robot) for robot in zip(starts, paths, strict=True)], row_first=True)


def _path(start: Entry, path: Entry) -> Ints:
    row, column, heading = start.items(3)
    facing = heading.string().strip().upper()
    if facing not in _HEADINGS:
        raise heading.error(f"the heading must be E, S, W or N, not {quoted(facing)}")
    written = "".join(path.string().split()).upper().removesuffix(",")
    if written and (wrong := _WRONG_ACTION.search(written)):
        raise path.error(f"an action must be F, R, C, W or T, not {quoted(wrong[1])}")
    actions = np.frombuffer(written[::2].encode(), np.uint8)
    turns = np.cumsum(actions == ord("R")) - np.cumsum(actions == ord("C"))
    steps = _FORWARD[(_HEADINGS.index(facing) + turns) % 4] * (actions == ord("F"))[:, None]
    return walk([row.integer(0, MAX_COORDINATE), column.integer(0, MAX_COORDINATE)], steps)
