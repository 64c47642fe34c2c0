"""Holds the local check of a splice, and the queues that it keeps, to that of the whole graph."""

import os
import random
from collections import Counter
from dataclasses import replace

import numpy as np

from ses_ros.fleet.live_messages import Tail
from ses_ros.fleet.state import graph as live_graph
from ses_ros.fleet.state import splices
from ses_ros.fleet.state.graph import LiveGraph
from ses_ros.fleet.state.routes import LiveRoutes
from ses_ros.fleet.state.splices import UnsafeOrderError
from ses_ros.graph.execution import unit_arrival_times
from ses_ros.graph.tpg import NOBODY, TPG
from ses_ros.plan.model import PlacedPlan, default_names
from support.routing_cases import ints, random_sparse_lanes
from support.zone_cases import random_lanes


def graph_at_rest(rng, lanes):
    starts, taken = [], set()
    for location in rng.sample(range(len(lanes.site)), len(lanes.site)):
        zones = lanes.site.traffic.zones_along(ints([location])).tolist()
        if len(starts) < 4 and taken.isdisjoint(zones):
            taken.update(zones)
            starts.append(location)
    zeros, offsets = [0] * len(starts), ints(range(len(starts) + 1))
    plan = PlacedPlan(
        default_names(len(starts)), offsets, ints(starts), ints(zeros), lanes.site, np.zeros((0, 5))
    )
    return LiveGraph(LiveRoutes.of(plan), zeros, zeros)


def random_tails(rng, graph, lanes):
    tails = []
    for robot in rng.sample(range(len(graph.moves)), min(rng.randint(1, 2), len(graph.moves))):
        first = rng.randint(graph.released[robot] + 1, graph.moves[robot] + 1)
        walk = [graph.location(robot, first - 1)]
        for _ in range(rng.randint(0, 5)):
            walk += rng.sample(heads := lanes.heads[lanes.tails == walk[-1]].tolist(), bool(heads))
        tails.append(Tail(robot, first, tuple(walk[1:])))
    return tails


def random_times(rng, graph, tails):
    counts = (tail.first + len(tail.locations) - graph.reached[tail.robot] - 1 for tail in tails)
    return [ints(np.cumsum(rng.choices((0, 1, 1, 2, 3, 9, 30), k=count))) for count in counts]


def for_all(graph, tails):
    others = set(range(len(graph.moves))) - {tail.robot for tail in tails}
    return [*tails, *(Tail(robot, graph.moves[robot] + 1) for robot in sorted(others))]


def as_whole(graph, tails, times):
    """The routes in the order of these times, and of the other robots' own."""
    given = {tail.robot: own.tolist() for tail, own in zip(tails, times, strict=True)}
    old, routes = graph.routes, graph.routes.with_tails(graph.reached, tails)
    all_times = []
    for robot, reached in enumerate(graph.reached):
        kept = old.plan.times[old.zeros[robot] + reached + 1 : old.plan.offsets[robot + 1]]
        all_times += [-1, *given.get(robot, kept.tolist())]
    return routes, LiveRoutes(
        TPG.from_plan(replace(routes.plan, times=ints(all_times))), routes.firsts
    )


def whole_check_takes(graph, routes, wanted):
    try:
        splices.checked_order(graph, routes, wanted.queues_of(wanted.tpg.order))
    except UnsafeOrderError:
        return False
    return True


def local_edit(graph, tails, times):
    try:
        return splices.checked_edit(graph, tails, times)
    except UnsafeOrderError:
        return None


def answers(graph):
    """All that the executor asks of its graph."""
    found = [(graph.is_needed(at), graph.reserver(at)) for at in range(len(graph.site))]
    for robot, (reached, last) in enumerate(zip(graph.reached, graph.moves, strict=True)):
        found.append((graph.route(robot, reached).tolist(), graph.first_rest(robot, reached)))
        for index in range(reached + 1, last + 1):
            followers = sorted(graph.followers(robot, index))
            found.append((graph.blocker(robot, index), graph.is_last(robot, index), followers))
    return found


def drive(rng, graph):
    for robot in rng.choices(range(len(graph.moves)), k=3):
        index = graph.released[robot] + 1
        graph.released[robot] += (
            index <= graph.moves[robot] and graph.blocker(robot, index) == NOBODY
        )
        graph.reached[robot] += graph.reached[robot] < graph.released[robot] and rng.random() < 0.6


def test_the_local_check_takes_exactly_what_the_whole_one_takes(monkeypatch):
    monkeypatch.setattr(live_graph, "_LEAST_WASTE", 40)
    tally = Counter()
    for seed in range(int(os.environ.get("SES_ROS_FAULT_RUNS", "200")) // 10):
        rng = random.Random(seed)
        lanes = random_lanes(rng, 9, 6.0) if seed % 2 else random_sparse_lanes(rng, 14)
        graph = graph_at_rest(rng, lanes)
        for _ in range(60):
            drive(rng, graph)
            tails = random_tails(rng, graph, lanes)
            tails = tails if graph.is_timed and rng.random() < 0.7 else for_all(graph, tails)
            times = random_times(rng, graph, tails)
            routes, wanted = as_whole(graph, tails, times)
            is_safe, edit = (
                whole_check_takes(graph, routes, wanted),
                local_edit(graph, tails, times),
            )
            assert is_safe or not edit, seed
            tally[bool(seed % 2), is_safe, bool(edit)] += 1
            if is_safe and not edit:
                # Any safe order has times that prove it.
                tails, proof = for_all(graph, tails), unit_arrival_times(wanted.tpg)
                own = np.split(proof, wanted.plan.offsets[1:-1])
                edit = local_edit(graph, tails, [own[tail.robot][1:] * 3 for tail in tails])
                assert edit, seed
            if edit:
                graph.make(edit)
                assert answers(graph) == answers(LiveGraph(wanted, graph.reached, graph.released))
                assert answers(graph) == answers(
                    LiveGraph(graph.routes, graph.reached, graph.released)
                )
    assert len(tally) == 6
    assert min(tally.values()) > 20
