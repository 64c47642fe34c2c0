"""The JSON result of the League of Robot Runners, with turns or without, in steps or in ticks."""

from __future__ import annotations

import math
import re

import numpy as np

from ses_ros.arrays import Ints
from ses_ros.files.document import Entry
from ses_ros.files.limits import MAX_COORDINATE, MAX_ROBOTS, MAX_STEPS, MAX_TIME
from ses_ros.files.text import quoted
from ses_ros.plan.formats.steps import check_size, grid_plan, walk
from ses_ros.plan.model import Plan

_HEADINGS = ("E", "S", "W", "N")
_FORWARD = np.array([(0, 1), (1, 0), (0, -1), (-1, 0)], np.int32)
"""The forward step of each heading, as (row, column). The headings run clockwise."""
# T is a wait that the planner's time-out forced. As in PlanViz, U leads to the next row.
_ACTIONS = {"MAPF_T": "FRCWT", "MAPF": "RULDWT"}
_SEGMENT = re.compile(r"\[\(([0-9]{1,9}),[^()]*\):\(([^()]*)\)\]")
_RUN = re.compile(r"(\D)([0-9]{1,9})")
_USUAL_TICKS = 10


def read_result(document: Entry) -> Plan:
    """What the robots did, with cells taken as (row, column). A turn is a wait."""
    model = found.string().strip().upper() if (found := document.get("actionModel")) else "MAPF_T"
    if found and model not in _ACTIONS:
        raise found.error(f"the action model must be MAPF_T or MAPF, not {quoted(model)}")
    starts, paths = document["start"].items(), document["actualPaths"].items()
    if not starts or len(starts) != len(paths):
        raise document["actualPaths"].error(f"{len(starts)} starts, but {len(paths)} paths")
    check_size(
        document.text, None, robots=len(starts), steps=sum(len(p.string()) // 2 for p in paths)
    )
    if (team := document.get("teamSize")) and team.integer(0, MAX_ROBOTS) != len(starts):
        raise team.error(f"teamSize is {team.value}, but there are {len(starts)} starts")
    ticks = 1
    if any(path.string().lstrip().startswith("[") for path in paths):
        counter = document.get("agentMaxCounter")
        ticks = counter.integer(1, MAX_TIME) if counter else _USUAL_TICKS
    routes, room = [], MAX_STEPS
    for start, path in zip(starts, paths, strict=True):
        routes.append(_route(start, path, model, ticks, room))
        room -= len(routes[-1])
    # Robots that keep in step are timed in whole moves.
    unit = math.gcd(ticks, int(np.gcd.reduce(np.concatenate([route[:, 2] for route in routes]))))
    return grid_plan([route // (1, 1, unit) for route in routes], row_first=True)


def _route(start: Entry, path: Entry, model: str, ticks: int, most_moves: int) -> Ints:
    """One (row, column, time) per visit. A move counts once the robot is half-way through it."""
    row, column, *heading = start.items(3) if model == "MAPF_T" else start.items(3, 2)
    actions, counts = _runs(path, _ACTIONS[model])
    ends = np.cumsum(counts)
    if len(ends) and ends[-1] + ticks > MAX_TIME:
        raise path.error(f"it lasts beyond the limit of {MAX_TIME}")
    if model == "MAPF_T":
        facing = heading[0].string().strip().upper()
        if facing not in _HEADINGS:
            raise heading[0].error(f"the heading must be E, S, W or N, not {quoted(facing)}")
        turned = np.cumsum(counts * ((actions == ord("R")) * 1 - (actions == ord("C"))))
        directions = _HEADINGS.index(facing) + np.rint(turned / ticks).astype(np.int64)
        drives = actions == ord("F")
    else:
        directions = np.array([_ACTIONS[model].find(chr(code)) for code in range(128)])[actions]
        drives = directions < len(_FORWARD)
    driven, half = np.cumsum(counts * drives), (ticks + 1) // 2
    moves = (int(driven[-1]) + ticks - half) // ticks if len(driven) else 0
    if moves > most_moves:
        raise path.error(f"more steps than the limit of {MAX_STEPS}")
    halfway = np.arange(moves) * ticks + half
    runs = driven.searchsorted(halfway)
    times = np.append(0, ends[runs] - (driven[runs] - halfway) + ticks - half)
    first = [row.integer(0, MAX_COORDINATE), column.integer(0, MAX_COORDINATE)]
    return np.column_stack((walk(first, _FORWARD[directions[runs] % 4]), times)).astype(np.int32)


def _runs(path: Entry, known: str) -> tuple[Ints, Ints]:
    """Each action's letter, and for how many ticks it lasts."""
    written = "".join(path.string().split()).upper().removesuffix(",")
    counts = None
    if written.startswith("["):
        written, counts = _segments(path, written)
    if written and (wrong := re.search(rf"(?:^|,)(?![{known}](?:,|$))([^,]*)", written)):
        raise path.error(f"an action must be {', '.join(known[:-1])} or T, not {quoted(wrong[1])}")
    actions = np.frombuffer(written[::2].encode(), np.uint8).astype(np.int32)
    return actions, np.ones_like(actions) if counts is None else np.array(counts, np.int32)


def _segments(path: Entry, written: str) -> tuple[str, list[int]]:
    """Parses a sequence of segments `[(tick,row,column,heading,counter):(F 10,W 5)]`."""
    if rest := _SEGMENT.sub("", written):
        raise path.error(f"expected [(0,1,0,0,0):(F 10,W 5)], not {quoted(rest)}")
    letters, counts, tick = [], [], 0
    for first_tick, runs in _SEGMENT.findall(written):
        if int(first_tick) != tick:
            raise path.error(f"a segment begins at tick {first_tick}, but the last ended at {tick}")
        for run in filter(None, runs.split(",")):
            if not (found := _RUN.fullmatch(run)):
                raise path.error(f"expected an action and its ticks, not {quoted(run)}")
            letters.append(found[1])
            counts.append(int(found[2]))
            tick += counts[-1]
    return ",".join(letters), counts
