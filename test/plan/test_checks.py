from itertools import combinations
from random import Random

import networkx as nx
import numpy as np
import pytest

from ses_ros.errors import InputError
from ses_ros.graph.export import to_networkx
from ses_ros.graph.tpg import TPG
from ses_ros.plan.checks import check_plan
from ses_ros.plan.model import Plan, default_names
from ses_ros.site.locations import NamedSite
from support.plan_files import refusal

SQUARE = [(0, 0), (1, 0), (1, 1), (0, 1)]


@pytest.mark.parametrize(
    ("paths", "message"),
    [
        ([], "the plan has no robots"),
        ([[(0, 0)], []], "robot1 has no route"),
        ([[(0, 0)], [(0, 0), (1, 0)]], "robot0 and robot1 collide in (0,0) at time 0"),
        (
            [[(0, 0), (1, 0), (1, 0), (2, 0)], [(1, 1), (1, 1), (1, 0), (0, 0)]],
            "robot0 and robot1 collide in (1,0) at time 2",
        ),
        ([[(0, 0), (1, 0)], [(1, 1)] * 5 + [(1, 0)]], "collide in (1,0) at time 5"),
        (
            [[(0, 0), (0, 0), (1, 0)], [(1, 0), (1, 0), (0, 0)]],
            "robot0 and robot1 swap (0,0) and (1,0) between times 1 and 2",
        ),
        (
            [[SQUARE[at], SQUARE[(at + 1) % 4]] for at in range(4)],
            (
                "robot0, robot1, robot2 and robot3 rotate in a ring through (0,0), (1,0), (1,1) "
                "and (0,1) between times 0 and 1, so none can go first. 'ses-ros plan"
            ),
        ),
        ([[(0, 0), (0, 0), (1, 1)]], "robot0 jumps from (0,0) to (1,1) between times 1 and 2"),
        (
            [[(1, 1), (1, 0)], [(0, 0)] * 3 + [(1, 0), (2, 0)]],
            "robot1 passes through (1,0) at time 3, which is the final place of robot0 from time 1",
        ),
    ],
)
def test_a_fault_is_named_with_robots_place_and_time(paths, message):
    assert message in refusal(check_plan, Plan.from_paths(paths))


def test_a_long_line_of_followers_is_no_ring():
    plan = Plan.from_paths([(x, 0), (x + 1, 0), (x + 2, 0)] for x in range(64))
    check_plan(plan)
    assert nx.is_directed_acyclic_graph(to_networkx(TPG.from_plan(plan)))


def random_routes(random):
    """Timed routes through a few named locations, often with every robot moving at once."""
    robots = random.randint(2, 4)
    places = robots + random.randint(0, 3)
    routes = [[(start, 0)] for start in random.sample(range(places), robots)]
    for time in sorted(random.sample(range(1, 9), random.randint(1, 4))):
        for route, there in zip(routes, random.sample(range(places), robots), strict=True):
            if there != route[-1][0] and random.random() < 0.8:
                route.append((there, max(time + (random.random() < 0.1), route[-1][1] + 1)))
    return routes, places


def collides(routes):
    def at(route, time):
        return [place for place, entered in route if entered <= time][-1]

    return any(at(a, time) == at(b, time) for a, b in combinations(routes, 2) for time in range(14))


def test_a_plan_passes_exactly_if_it_never_collides_and_its_graph_has_no_cycle():
    verdicts = []
    for seed in range(2000):
        routes, places = random_routes(Random(seed))
        locations, times = np.array([visit for route in routes for visit in route], np.int32).T
        offsets = np.cumsum([0, *map(len, routes)], dtype=np.int32)
        site = NamedSite(tuple(map(str, range(places))), np.zeros((places, 2)))
        plan = Plan(default_names(len(routes)), offsets, locations, times, site)
        expected = "collision" if collides(routes) else "sound"
        if expected == "sound" and not nx.is_directed_acyclic_graph(
            to_networkx(TPG.from_plan(plan))
        ):
            expected = "cycle"
        try:
            check_plan(plan)
            verdicts.append("sound")
        except InputError as error:
            verdicts.append("cycle" if "between times" in str(error) else "collision")
        assert verdicts[-1] == expected, seed
    assert min(map(verdicts.count, ("sound", "cycle", "collision"))) > 200
