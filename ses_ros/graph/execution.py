"""Executes a TPG: each robot moves as soon as its next vertex's in-neighbours are satisfied."""

from __future__ import annotations

from collections import defaultdict

import numpy as np

from ses_ros.arrays import Ints
from ses_ros.graph.stpg import STPG
from ses_ros.graph.tpg import TPG
from ses_ros.plan.model import Situation


def arrival_times(stpg: STPG) -> Ints:
    """The longest path to each vertex with every edge fixed; 0 for those already reached."""
    plan = stpg.tpg.plan
    robot_of, goals, durations = (
        plan.robot_of.tolist(),
        plan.goals.tolist(),
        stpg.durations.tolist(),
    )
    tails: defaultdict[int, list[int]] = defaultdict(list)
    for tail, head in zip(*(ends.tolist() for ends in stpg.tpg.type2_edges()), strict=True):
        tails[head].append(tail)
    standing, ready = (plan.starts + stpg.reached).tolist(), stpg.delays.tolist()
    times = [0] * len(robot_of)
    waiting_for: defaultdict[int, list[int]] = defaultdict(list)
    awake = list(range(len(goals)))
    while awake:
        robot = awake.pop()
        for vertex in range(standing[robot] + 1, goals[robot] + 1):
            awaited = tails.get(vertex)
            while awaited and standing[robot_of[awaited[-1] - 1]] >= awaited[-1]:
                ready[robot] = max(ready[robot], times[awaited.pop()])
            if awaited:
                waiting_for[awaited[-1]].append(robot)
                break
            ready[robot] += durations[vertex]
            times[vertex], standing[robot] = ready[robot], vertex
            awake += waiting_for.pop(vertex, ())
    if standing != goals:
        raise ValueError("the passing order deadlocks")
    return np.array(times, np.int32)


def unit_arrival_times(tpg: TPG) -> Ints:
    """The arrival times from the start, with unit moves and no delay."""
    nothing = (0,) * len(tpg.plan.robots)
    return arrival_times(STPG.from_situation(tpg, Situation(nothing, nothing)))


def execution_cost(tpg: TPG) -> int:
    """The sum of the robots' `unit_arrival_times`."""
    return int(unit_arrival_times(tpg)[tpg.plan.goals].sum(dtype=np.int64))
