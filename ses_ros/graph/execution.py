"""Executes a TPG: each robot moves as soon as its next vertex's in-neighbours are satisfied."""

from __future__ import annotations

import numpy as np

from ses_ros.arrays import Ints
from ses_ros.graph.stpg import STPG
from ses_ros.graph.tpg import NOBODY, TPG
from ses_ros.plan.model import Situation


def arrival_times(stpg: STPG) -> Ints:
    """The longest path to each vertex with every edge fixed; 0 for those already reached."""
    plan = stpg.tpg.plan
    before, after = stpg.tpg.before.tolist(), stpg.tpg.after.tolist()
    robot_of, goals, durations = (
        plan.robot_of.tolist(),
        plan.goals.tolist(),
        stpg.durations.tolist(),
    )
    standing, ready = (plan.starts + stpg.reached).tolist(), stpg.delays.tolist()
    times = [0] * len(before)
    awake = list(range(len(goals)))
    while awake:
        robot = awake.pop()
        while (here := standing[robot]) < goals[robot]:
            first = before[here + 1]
            if first != NOBODY:
                if standing[robot_of[first]] <= first:
                    break
                ready[robot] = max(ready[robot], times[first + 1])
            ready[robot] += durations[here + 1]
            times[here + 1], standing[robot] = ready[robot], here + 1
            if (follower := after[here]) != NOBODY:
                awake.append(robot_of[follower])
    if standing != goals:
        raise ValueError("the passing order deadlocks")
    return np.array(times, np.int32)


def execution_cost(tpg: TPG) -> int:
    """The sum of the arrival times from the start, with unit moves and no delay."""
    nothing = (0,) * len(tpg.plan.robots)
    times = arrival_times(STPG.from_situation(tpg, Situation(nothing, nothing)))
    return int(times[tpg.plan.goals].sum(dtype=np.int64))
