"""Small plans for a fleet."""

from itertools import groupby

import numpy as np

from ses_ros.fleet.messages import FleetPlan
from ses_ros.fleet.plan_loading import start_poses
from ses_ros.plan.checks import check_plan
from ses_ros.plan.model import PlacedPlan, default_names
from ses_ros.site.locations import NamedSite

STEPS = ((1, 0), (0, 1), (-1, 0), (0, -1))


def fleet_plan(paths, plan_id=1, yaws=(0.0,)):
    """From one (x, y) a timestep for each robot, or else from its {time: (x, y)} in metres."""
    numbers, offsets, visits = {}, [0], []
    for path in paths:
        stops = path.items() if isinstance(path, dict) else enumerate(path)
        for point, stay in groupby(stops, key=lambda stop: stop[1]):
            visits.append((numbers.setdefault(point, len(numbers)), next(stay)[0]))
        offsets.append(len(visits))
    site = NamedSite(tuple(f"({x:g},{y:g})" for x, y in numbers), np.array(list(numbers), float))
    arrays = (np.array(values, np.int32) for values in (offsets, *zip(*visits, strict=True)))
    plan = PlacedPlan(default_names(len(offsets) - 1), *arrays, site, np.zeros((0, 5)))
    check_plan(plan)
    return FleetPlan(plan_id, plan, start_poses(plan, yaws))


def crossing():
    """robot0 drives east through (4,0) first; robot1 then drives north through it."""
    east = [(x, 0) for x in range(8)]
    north = [(4, -4)] * 3 + [(4, y) for y in range(-3, 4)]
    return [east, north]


def random_paths(rng, robots, side, steps, starts=None):
    """Crowded walks that follow closely, turn back, loop, and sometimes never move."""
    cells = [(x, y) for x in range(side) for y in range(side)]
    paths = [[cell] for cell in starts or rng.sample(cells, robots)]
    headings = [rng.choice(STEPS) for _ in paths]
    lengths = [rng.choice((0, steps // 2, steps, steps, steps, steps)) for _ in paths]
    for step in range(steps):
        taken = {path[-1] for path in paths}
        for robot in rng.sample(range(robots), robots):
            here = x, y = paths[robot][-1]
            options = [s for s in STEPS if (x + s[0], y + s[1]) in cells]
            options = [s for s in options if (x + s[0], y + s[1]) not in taken]
            if options and step < lengths[robot]:
                if headings[robot] not in options or rng.random() < 0.3:
                    headings[robot] = rng.choice(options)
                taken.remove(here)
                here = (x + headings[robot][0], y + headings[robot][1])
                taken.add(here)
            paths[robot].append(here)
    return paths
