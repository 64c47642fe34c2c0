"""Our own format: named robots on timed routes through named locations in metres."""

from __future__ import annotations

import json

import numpy as np

from ses_ros.arrays import Ints
from ses_ros.files.document import Entry, by_name
from ses_ros.files.limits import MAX_TIME
from ses_ros.files.text import quoted
from ses_ros.plan.formats.names import robots_of
from ses_ros.plan.formats.steps import time_fault
from ses_ros.plan.model import Plan
from ses_ros.site.locations import NamedSite

VERSION_KEY = "ses_ros_plan"

_VERSION = 1


def read_yaml_plan(document: Entry) -> Plan:
    """The plan, unchecked."""
    document.check_version(VERSION_KEY, _VERSION)
    document.only_keys(VERSION_KEY, "locations", "routes")
    locations = by_name(document["locations"].mapping().values())
    points = {name: entry.point() for name, entry in locations.items()}
    numbers = {name: number for number, name in enumerate(points)}
    routes = robots_of(document["routes"])
    visits = [_visits(route, numbers) for route in routes.values()]
    table = np.concatenate(visits)
    return Plan(
        robots=tuple(routes),
        offsets=np.cumsum([0, *map(len, visits)], dtype=np.int32),
        locations=table[:, 1].copy(),
        times=table[:, 0].copy(),
        site=NamedSite(tuple(points), np.array(list(points.values()), float).reshape(-1, 2)),
    )


def format_yaml_plan(plan: Plan, site: NamedSite) -> str:
    """The plan with every name quoted, so that no reader takes one for anything but text."""
    names = [_yaml_text(name) for name in site.names]
    lines = [f"{VERSION_KEY}: {_VERSION}", "locations:"]
    for name, point in zip(names, site.positions_m.tolist(), strict=True):
        x, y = (np.format_float_positional(value, precision=9, trim="0") for value in point)
        lines.append(f"  {name}: [{x}, {y}]")
    lines.append("routes:")
    for robot, name in enumerate(plan.robots):
        lines.append(f"  {_yaml_text(name)}:")
        times = plan.times[plan.offsets[robot] : plan.offsets[robot + 1]].tolist()
        stops = zip(times, plan.route(robot).tolist(), strict=True)
        lines.extend(f"    {time}: {names[location]}" for time, location in stops)
    return "\n".join(lines) + "\n"


def _visits(route: Entry, numbers: dict[str, int]) -> Ints:
    """One (time, location) row per visit. A location that is given again is a wait."""
    stops = list(route.mapping().values())
    if not stops:
        raise route.error("a route needs at least its start")
    rows = []
    for stop in stops:
        if (name := stop.name()) not in numbers:
            raise stop.error(f"{quoted(name)} is not among the locations")
        rows.append((stop.key().integer(0, MAX_TIME), numbers[name]))
    table = np.array(rows, np.int32)
    if fault := time_fault(table[:, 0]):
        raise stops[fault[0]].error(fault[1])
    visits: Ints = table[np.diff(table[:, 1], prepend=-1) != 0]
    return visits


def _yaml_text(name: str) -> str:
    return json.dumps(name, ensure_ascii=False)
