"""The most that a passing order could save: by a search that knows every stall in advance."""

from __future__ import annotations

from pathlib import Path

import numpy as np

from ses_ros.fleet.motion import Motion
from ses_ros.fleet.settings import ReplannerSettings, RobotSettings
from ses_ros.graph.stpg import STPG
from ses_ros.graph.tpg import TPG
from ses_ros.plan.loading import load_placed_plan
from ses_ros.search.rescheduler import Rescheduler
from ses_ros.sim.settings import SimulatorSettings
from ses_ros.sim.stalls import Stalls

_TIME_LIMIT_S = 5.0


def foreseen_saving(plan_file: Path, seeds: int, probability: float) -> float:
    """A share of the travel time, by the search's lower bound and its own model of the moves."""
    plan, tick_s = load_placed_plan(plan_file), ReplannerSettings.tick_s
    tpg, zeros = TPG.from_plan(plan), np.zeros(len(plan.robots), np.int32)
    kept = least = 0
    for seed in range(1, seeds + 1):
        stalls = Stalls(plan, SimulatorSettings(seed=seed, delay_probability=probability))
        durations = Motion(plan, RobotSettings()).durations(tick_s)
        for robot, start in enumerate(plan.starts.tolist()):
            for move in range(1, len(plan.route(robot))):
                durations[start + move] += round(stalls.before(robot, move) / tick_s)
        stpg = STPG(tpg, durations, zeros, zeros, zeros)
        found = Rescheduler(tpg).solve(stpg, time_limit_s=_TIME_LIMIT_S)
        kept, least = kept + found.fixed_order_cost, least + found.lower_bound
    return 1 - least / kept
