import random
from itertools import combinations

import networkx as nx
import numpy as np
import pytest

from ses_ros.site.lane_graph import LaneGraph
from ses_ros.site.locations import NamedSite
from ses_ros.site.well_formed import capacity
from support.routing_cases import grid_of, ints, lanes_of, random_sparse_lanes


def lanes_on(*rows):
    graph = grid_of(*rows)
    site = NamedSite(tuple(map(str, graph.cells)), graph.cells.astype(np.float64))
    return LaneGraph.of(site, *ints(lanes_of(graph)).T)


def block_no_trip(graph, rests):
    roads = graph.subgraph(set(graph) - set(rests))
    sides = (set(side[rest]) for rest in rests for side in (graph.succ, graph.pred))
    return nx.is_strongly_connected(roads) and all(side & set(roads) for side in sides)


@pytest.mark.parametrize(
    ("rows", "robots", "apart"),
    [(["....."], 1, 0), ([".......", "@.@.@.@"], 4, 0), (["...@.", "...@."], 3, 2)],
)
def test_the_capacity_of_small_sites(rows, robots, apart):
    assert capacity(lanes_on(*rows))[:2] == (robots, apart)


def test_an_open_floor_has_a_rest_on_over_half_of_its_cells():
    assert capacity(lanes_on(*["." * 30] * 30)).robots > 450


@pytest.mark.parametrize("seed", range(60))
def test_it_never_claims_more_rests_than_there_are(seed):
    lanes = random_sparse_lanes(random.Random(seed), 10)
    graph, robots = nx.DiGraph(lanes_of(lanes)), capacity(lanes).robots
    assert robots == 1 or any(
        block_no_trip(graph, rests) for rests in combinations(graph, robots + 1)
    )
