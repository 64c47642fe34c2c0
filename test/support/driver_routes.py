"""Routes on a one-metre grid, and permissions for them, for the tests of drivers."""

from dataclasses import replace
from itertools import pairwise

import numpy as np
import yaml

from ses_ros.fleet.messages import Permission
from ses_ros.site.lane import Lane
from ses_ros.site.traffic import Traffic
from support.fleet_plans import fleet_plan

LOOP = [(0, 0), (1, 0), (2, 0), (2, 1), (1, 1), (1, 0), (0, 0), (1, 0), (2, 0), (3, 0)]
"""It crosses itself, comes back to its start, and turns round there."""


def named_plan(paths, plan_id=7):
    """From each robot's name and its cell for each timestep."""
    live = fleet_plan(paths.values(), plan_id)
    return replace(live, plan=replace(live.plan, robots=tuple(paths)))


def with_limit(live, lane, limit_mps):
    """The plan with a speed limit on the lane between two locations, given by their numbers."""
    traffic = Traffic(slow_lanes=np.array([lane], np.int32), speed_limits_mps=np.array([limit_mps]))
    return replace(live, plan=replace(live.plan, site=replace(live.plan.site, traffic=traffic)))


def permission(route, first, released, robot="a", plan_id=7):
    points = tuple((float(x), float(y)) for x, y in route[first : released + 1])
    names = tuple(f"({x},{y})" for x, y in route[first : released + 1])
    return Permission(plan_id, robot, first, points, names, released == len(route) - 1)


def distance_from(points, position):
    """How far a position is from the lanes through some points."""
    ends = pairwise([points[0], *points])
    return min(Lane.between(start, end).distance_m(*position) for start, end in ends)


CROSSING = {
    "east": [(0, 2), (1, 2), (2, 2), (3, 2), (4, 2), (4, 1)],
    "Zoë 2": [(2, 0)] * 3 + [(2, 1), (2, 2), (2, 3), (2, 4), (1, 4)],
    "back/#": [(5, 3)] * 4 + [(4, 3), (3, 3), (3, 2), (3, 3), (3, 4)],
}
"""A cell for each timestep. The first robot crosses the others' ways, and the last turns round."""


def write_plan_file(path, paths):
    """A plan in our YAML, in which the cell (x, y) lies at x and y metres and is named x_y."""
    routes = {
        robot: {t: f"{x}_{y}" for t, (x, y) in enumerate(cells) if not t or cells[t - 1] != (x, y)}
        for robot, cells in paths.items()
    }
    locations = {f"{x}_{y}": [x, y] for cells in paths.values() for x, y in cells}
    document = {"ses_ros_plan": 1, "locations": locations, "routes": routes}
    path.write_text(yaml.safe_dump(document, sort_keys=False))
    return str(path)
