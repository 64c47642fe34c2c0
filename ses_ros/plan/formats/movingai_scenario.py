"""The scenarios of the MovingAI benchmarks."""

from __future__ import annotations

import csv
import re

import numpy as np

from ses_ros.files.limits import MAX_COORDINATE, MAX_SCENARIO_ROBOTS
from ses_ros.files.text import Text, quoted
from ses_ros.plan.scenario import Scenario

SCENARIO_LINE = re.compile(r'[\s,;"]*version[\s,;"]+[0-9][0-9.,]*[\s,;"]*$', re.IGNORECASE)
TASK_LINE = re.compile(r'[\s,;"]*\d+"?[\s,;]+\S.*([\s,;"]+\d+([.,]0+)?){6}')
_SCENARIO_DATA = re.compile(
    rf'^{SCENARIO_LINE.pattern}|^[\s,;"]*\d.*\.map\b|([\s,;"]+\d+){{6}}', re.IGNORECASE
)
_WHOLE_NUMBER = re.compile(r"([0-9]+)([.,]0*)?")
_TASK_FIELDS = "bucket, map, width, height, start x, start y, goal x, goal y and length"
_MAX_TASK_LENGTH = 2000


def read_scenario(text: Text) -> Scenario:
    """The starts and goals, in the file's order."""
    text = text.without_title(_SCENARIO_DATA)
    tasks: list[list[int]] = []
    for line, written in text.lines():
        if not written.strip(',; \t"') or (not tasks and SCENARIO_LINE.match(written)):
            continue
        numbers = _numbers(written[:_MAX_TASK_LENGTH])
        if numbers is None:
            raise text.error(line, f"expected {_TASK_FIELDS}, not {quoted(written)}")
        if max(numbers) > MAX_COORDINATE:
            raise text.error(line, f"a number is beyond the limit of {MAX_COORDINATE}")
        width, height, *ends = task = numbers
        if tasks and task[:2] != tasks[0][:2]:
            raise text.error(line, "the map's size differs from that in the lines above")
        if max(ends[::2]) >= width or max(ends[1::2]) >= height:
            raise text.error(line, f"the start or the goal lies outside {width} x {height} cells")
        tasks.append(task)
        if len(tasks) > MAX_SCENARIO_ROBOTS:
            raise text.error(line, f"more robots than the limit of {MAX_SCENARIO_ROBOTS}")
    if not tasks:
        raise text.error(None, "the scenario has no robots")
    table = np.array(tasks, np.int32)
    return Scenario.numbered(text.name, table[:, 2:4], table[:, 4:6], (tasks[0][0], tasks[0][1]))


def _numbers(row: str) -> list[int] | None:
    """The six numbers between the map's name and the length, with any column separator."""
    row = row.strip(",; \t")
    for separator in (each for each in ";\t," if each in row):
        fields = next(csv.reader([row], delimiter=separator, skipinitialspace=True))
        if len(fields) >= 9 and (numbers := _whole(fields[0], *fields[2:8])):
            return numbers[1:]
    # The map's name may have spaces in it, so the numbers are counted from the end.
    fields = row.replace('"', " ").split()
    numbers = _whole(fields[0], *fields[-7:-1]) if len(fields) >= 9 else None
    return numbers and numbers[1:]


def _whole(*fields: str) -> list[int] | None:
    found = [number for field in fields if (number := _WHOLE_NUMBER.fullmatch(field.strip()))]
    return [int(number[1]) for number in found] if len(found) == len(fields) else None
