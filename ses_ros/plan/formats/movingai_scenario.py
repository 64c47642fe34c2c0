"""The scenarios of the MovingAI benchmarks."""

from __future__ import annotations

import re

import numpy as np

from ses_ros.files.limits import MAX_SCENARIO_ROBOTS
from ses_ros.files.text import Text, quoted
from ses_ros.plan.scenario import Scenario
from ses_ros.site.formats.movingai import WHOLE_NUMBER

SCENARIO_LINE = re.compile(r"version[\s,;]+[0-9.]+[\s,;]*$", re.IGNORECASE)

_SCENARIO_DATA = re.compile(rf"^{SCENARIO_LINE.pattern}|\.map\b|([\s,;]\d+){{4}}", re.IGNORECASE)
_TASK_FIELDS = "bucket, map, width, height, start x, start y, goal x, goal y and length"
_MAX_TASK_LENGTH = 2000


def read_scenario(text: Text) -> Scenario:
    """The starts and goals, in the file's order."""
    text = text.without_title(_SCENARIO_DATA)
    tasks: list[list[int]] = []
    for line, written in text.lines():
        if not written.strip(",; \t") or (not tasks and SCENARIO_LINE.match(written)):
            continue
        # The map's name may have spaces in it, so the numbers are counted from the end.
        separator = ";" if ";" in written else r"\s+" if "\t" in written else r"[\s,]+"
        fields = [field.strip() for field in re.split(separator, written[:_MAX_TASK_LENGTH])]
        numbers = fields[-7:-1]
        if len(fields) < 9 or not all(map(WHOLE_NUMBER.fullmatch, (fields[0], *numbers))):
            raise text.error(line, f"expected {_TASK_FIELDS}, not {quoted(written)}")
        width, height, *ends = task = [int(number) for number in numbers]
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
