import random

import networkx as nx
import numpy as np
import pytest

from ses_ros.errors import InputError
from ses_ros.graph.cycles import deadlocked_robots
from ses_ros.graph.execution import execution_cost
from ses_ros.graph.stpg import STPG, Edge
from ses_ros.graph.tpg import TPG
from ses_ros.plan.model import Plan, Situation
from support.fleet_plans import crossing, random_paths


def stpg_at(reached, delays=(0, 0), paths=None):
    tpg = TPG.from_plan(Plan.from_paths(paths or crossing()))
    return STPG.from_situation(tpg, Situation(reached, delays))


def test_a_robot_that_follows_closely_is_made_to_wait():
    plan = Plan.from_paths([[(1, 0), (2, 0), (3, 0)], [(0, 0), (1, 0), (2, 0)]])
    assert execution_cost(TPG.from_plan(plan)) == 2 + 3


def test_the_crossing_has_one_edge_which_reverses():
    stpg = stpg_at((0, 0))
    (edge,) = stpg.edges()
    assert edge == Edge(5, 12)
    assert edge.reverse() == Edge(13, 4)
    assert stpg.is_switchable(edge)


def test_an_edge_is_fixed_once_the_first_robot_is_there_or_if_the_second_stays():
    east, north = crossing()
    assert not stpg_at((4, 0)).is_switchable(Edge(5, 12))
    assert not stpg_at((0, 0), paths=[east, north[:-3]]).is_switchable(Edge(5, 12))
    assert list(stpg_at((5, 0)).edges()) == []


@pytest.mark.parametrize(
    ("reached", "delays", "reason"),
    [
        ((0, 4), (0, 0), r"robot1 has entered \(4,0\) \(planned for time 6\), but robot0 passes"),
        ((4, 6), (0, 0), "cannot reach this situation"),
        ((0, 8), (0, 0), "robot1 after 8 moves, but its route has 7"),
        ((0,), (0, 0), "1 states, but the plan has 2 robots"),
        ((0, 0), (-1, 0), "the delay of robot0 is -1"),
    ],
)
def test_a_situation_that_the_plan_cannot_reach_is_refused(reached, delays, reason):
    with pytest.raises(InputError, match=reason):
        stpg_at(reached, delays)


def test_cycles_and_changes_agree_with_networkx_on_shuffled_orders():
    verdicts = []
    for seed in range(300):
        rng = random.Random(seed)
        tpg = TPG.from_plan(Plan.from_paths(random_paths(rng, 4, 4, 10)))
        plan = tpg.plan
        visits = np.flatnonzero(plan.locations == rng.choice(plan.locations)).tolist()
        rng.shuffle(visits)
        if set(visits[:-1]) & set(plan.goals.tolist()):
            continue
        changed = tpg.with_changes(np.array(visits, np.int32))
        assert (tpg.with_changes(changed.changes_from(tpg)).order == changed.order).all()
        graph = nx.DiGraph((v, v + 1) for v in range(len(plan.locations)) if v not in plan.goals)
        graph.add_edges_from(
            (int(first) + 1, v) for v, first in enumerate(changed.before) if first >= 0
        )
        verdicts.append(nx.is_directed_acyclic_graph(graph))
        assert (not deadlocked_robots(changed)) == verdicts[-1]
    assert 20 < sum(verdicts) < len(verdicts) - 20
