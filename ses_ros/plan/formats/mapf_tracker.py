"""The CSV export of the MAPF tracker: one row per instance, one `udlrw` string per robot."""

from __future__ import annotations

import csv
import io
import re

import numpy as np

from ses_ros.arrays import Ints
from ses_ros.errors import warn
from ses_ros.files.limits import MAX_FILE_BYTES
from ses_ros.files.text import Text, quoted
from ses_ros.plan.formats.steps import check_size, grid_plan, walk
from ses_ros.plan.model import Plan
from ses_ros.plan.placement import floor_fault
from ses_ros.plan.scenario import Scenario, first_robots
from ses_ros.site.floor import Floor

HEADER = re.compile(r"""^(.*[,;\t])?[ "]*(solution[_ ]plan|path)[ "]*([,;\t]|$)""", re.IGNORECASE)

_STEPS = {"u": (0, 1), "d": (0, -1), "l": (-1, 0), "r": (1, 0), "w": (0, 0)}
"""In (x, y), as the tracker's exports have it. Its documentation swaps u and d."""
_RUN = re.compile(r"([0-9]{0,9})([udlrw])")

_Row = tuple[int, dict[str, str]]


def read_tracker(
    text: Text, scenario: Scenario | None, row: int | None, floor: Floor | None
) -> Plan:
    """One instance, with cells taken as (x, y)."""
    line, fields = _chosen(text, _rows(text.without_title(HEADER)), row)
    if scenario is None:
        raise text.error(None, "a MAPF tracker export has no starts: give its --scenario")
    strings = _strings(text, line, fields)
    if len(strings) > len(scenario.robots):
        cause = f"{len(strings)} robots, but {scenario.name} has {len(scenario.robots)}"
        raise text.error(line, cause)
    moves, steps = [], 0
    for robot, (at, string) in enumerate(strings):
        if wrong := _RUN.sub("", string):
            raise text.error(
                at, f"robot{robot} has {quoted(wrong[0])} among its moves u, d, l, r, w"
            )
        check_size(text, at, robots=len(strings), steps=steps + len(string))
        runs = _RUN.findall(string)
        counts = [int(count or 1) for count, _ in runs]
        steps += sum(counts)
        check_size(text, at, robots=len(strings), steps=steps)
        each = np.array([_STEPS[letter] for _, letter in runs], np.int32).reshape(-1, 2)
        moves.append(np.repeat(each, counts, axis=0))
    plans = [
        grid_plan(
            [walk(scenario.starts[robot], each * signs) for robot, each in enumerate(moves)],
            row_first=False,
        )
        for signs in _signs(
            text, [at for at, _ in strings], moves, first_robots(scenario, len(moves))
        )
    ]
    fitting = (
        [plan for plan in plans if not (floor and floor_fault(plan, floor))] if plans[1:] else plans
    )
    if len(fitting) > 1:
        warn(
            f"{text.name}: every robot reaches its goal whichever way u "
            f"points{', and both ways fit the map' if floor else ' (a --map may decide)'}; u is "
            "taken as y+1"
        )
    return (fitting or plans)[0]


def _rows(text: Text) -> list[_Row]:
    separator = max(",;\t", key=next(text.lines())[1].count)
    source = io.StringIO(re.sub(r'" +$', '"', text.without_comments().content, flags=re.MULTILINE))
    reader = csv.reader(source, delimiter=separator, skipinitialspace=True, strict=True)
    records, line = [], 1
    limit = csv.field_size_limit(MAX_FILE_BYTES)
    try:
        for fields in reader:
            if any(field.strip() for field in fields):
                records.append((line, fields))
            line = reader.line_num + 1
    except csv.Error as error:
        raise text.error(line, f"this row is cut short or badly quoted: {error}") from None
    finally:
        csv.field_size_limit(limit)
    (line, header), *rows = records
    names = [re.sub("^solution[_ ]plan$", "path", name.strip().lower()) for name in header]
    if names.count("path") != 1 or not rows:
        raise text.error(line, "expected one column solution_plan or path, and a row below it")
    for line, fields in rows:
        if len(fields) != len(names):
            raise text.error(line, f"{len(fields)} fields, but the header has {len(names)}")
    return [(line, dict(zip(names, fields, strict=True))) for line, fields in rows]


def _chosen(text: Text, rows: list[_Row], row: int | None) -> _Row:
    if row is None and len(rows) == 1:
        return rows[0]
    if row is None or not 1 <= row <= len(rows):
        raise text.error(
            None,
            f"it has {len(rows)} instances: choose one with --row 1 to {len(rows)} "
            "('ses-ros convert' saves it as a plan of its own)",
        )
    return rows[row - 1]


def _strings(text: Text, line: int, fields: dict[str, str]) -> list[tuple[int, str]]:
    """Each robot's line and moves. A robot that starts at its goal has an empty string."""
    lines = fields["path"].lower().split("\n")
    strings = [(at, "".join(string.split())) for at, string in enumerate(lines, line)]
    filled = [each for each in strings if each[1]]
    stated = fields.get("agents", "").strip()
    for found in (strings, strings[: len(strings) - (not strings[-1][1])], filled):
        if found and re.fullmatch(rf"0*{len(found)}([.,]0*)?|", stated):
            return found
    raise text.error(line, f"agents is {quoted(stated)}, but the row has {len(filled)} paths")


def _signs(
    text: Text, lines: list[int], moves: list[Ints], scenario: Scenario
) -> list[tuple[int, int]]:
    """The directions of u that take every robot to its goal; only one if no robot uses u or d."""
    travel = np.array([each.sum(axis=0) for each in moves])
    misses = {
        signs: np.flatnonzero((scenario.starts + travel * signs != scenario.goals).any(axis=1))
        for signs in ((1, 1), (1, -1))
    }
    signs = min(misses, key=lambda each: len(misses[each]))
    for robot in misses[signs]:
        x, y = scenario.goals[robot]
        raise text.error(
            lines[robot],
            f"robot{robot} does not end at its goal ({x},{y}) in {scenario.name}, whichever way u "
            "points: is the row cut short, or from another scenario?",
        )
    is_level = not any(each[:, 1].any() for each in moves)
    return [signs] if is_level else [each for each, missed in misses.items() if not len(missed)]
