"""Helpers for the grid formats: parse a line of cells, and build a plan from robots' steps."""

from __future__ import annotations

import re
from collections.abc import Sequence

import numpy as np

from ses_ros.arrays import Ints
from ses_ros.files.limits import MAX_COORDINATE, MAX_ROBOTS, MAX_STEPS, MAX_TIME
from ses_ros.files.text import Text, quoted
from ses_ros.plan.model import Plan, default_names
from ses_ros.site.locations import GridSite

COORDINATE = rf"\s*[-+]?[0-9]{{1,{len(str(MAX_COORDINATE))}}}\s*"
CELL_DATA = re.compile(
    r"^(agent\s*)?\d+\s*:\s*\(|^\(\s*[-+]?\d+\s*[,;]|\d\s*\)\s*(->|,)\s*\(", re.IGNORECASE
)
"""A first line that matches is data, not a title."""

_LONG_NUMBER = re.compile(r"\([^()]*[0-9]{9}")
_BEYOND = f"is beyond a limit: a coordinate is at most {MAX_COORDINATE}, and a time {MAX_TIME}"
_DIGITS_ONLY = bytes(byte if byte in b"-0123456789" else ord(" ") for byte in range(256))


def numbers_in(text: Text, line: int, row: str, cell: re.Pattern[str], example: str) -> Ints:
    """Parses a line that repeats the pattern `cell`, into one array row per cell."""
    rest, count = cell.subn("", row)
    if rest or not count:
        position = 0
        while found := cell.match(row, position):
            position = found.end()
        wrong = row[position:]
        cause = f"expected a cell such as {example}, not {quoted(wrong) if wrong else 'nothing'}"
        if _LONG_NUMBER.match(wrong):
            raise text.error(line, f"{quoted(wrong)} {_BEYOND}")
        is_cut = ")" not in wrong and line == text.last_line
        raise text.error(line, f"the file is cut short: {cause}" if is_cut else cause)
    digits = row.replace("->", " ").encode().translate(_DIGITS_ONLY)
    numbers = np.fromstring(digits, np.int32, sep=" ").reshape(count, -1)
    if (largest := np.abs(numbers[:, :2]).max()) > MAX_COORDINATE:
        raise text.error(line, f"{largest} {_BEYOND}")
    return numbers


def check_size(text: Text, line: int | None, *, robots: int = 0, steps: int = 0) -> None:
    """Refuses a plan beyond the limits, as soon as the counts so far show it."""
    if robots > MAX_ROBOTS:
        raise text.error(line, f"more robots than the limit of {MAX_ROBOTS}")
    if steps > MAX_STEPS:
        raise text.error(line, f"more steps than the limit of {MAX_STEPS}")


def time_fault(times: Ints) -> tuple[int, str] | None:
    """The index of a route's first wrong time, and what is wrong with it."""
    if times[0] != 0:
        return 0, f"the first time must be 0, not {times[0]}"
    for index in np.flatnonzero(np.diff(times) <= 0).tolist():
        return index + 1, f"time {times[index + 1]} follows time {times[index]}"
    if times[-1] > MAX_TIME:
        return len(times) - 1, f"time {times[-1]} is beyond the limit of {MAX_TIME}"
    return None


def walk(start: Sequence[int] | Ints, steps: Ints) -> Ints:
    """The path from `start` that takes one of `steps` per timestep."""
    return np.cumsum(np.vstack((start, steps)), axis=0, dtype=np.int32)


def grid_plan(
    paths: Sequence[Ints], *, row_first: bool, robots: Sequence[str] | None = None
) -> Plan:
    """An unchecked plan. A path has one row per timestep, or a third column with the times."""
    steps = np.concatenate([path[:, :2] for path in paths]).astype(np.int32, copy=False)
    times = np.concatenate(
        [path[:, 2] if path.shape[1] > 2 else np.arange(len(path)) for path in paths]
    )
    bounds = np.cumsum([0, *map(len, paths)])
    codes = np.ascontiguousarray(steps).view(np.int64).ravel()
    enters = np.ones(len(codes), dtype=bool)
    enters[1:] = codes[1:] != codes[:-1]
    enters[bounds[:-1]] = True
    visits = np.flatnonzero(enters)
    distinct, locations = np.unique(codes[visits], return_inverse=True)
    cells = distinct.view(np.int32).reshape(-1, 2)
    return Plan(
        robots=tuple(robots or default_names(len(paths))),
        offsets=np.searchsorted(visits, bounds).astype(np.int32),
        locations=locations.astype(np.int32),
        times=times[visits].astype(np.int32),
        site=GridSite(cells[:, ::-1] if row_first else cells, row_first),
    )


def locations_by_step(plan: Plan, robot: int, steps: int) -> Ints:
    """Where a robot is at each of the first `steps` timesteps, which must include its arrival."""
    times = plan.times[plan.offsets[robot] : plan.offsets[robot + 1]]
    return np.repeat(plan.route(robot), np.diff(times, append=steps))
