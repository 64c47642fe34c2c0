"""Executes a TPG in unit steps with random delays, and reschedules at each delay."""

from __future__ import annotations

import time
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from ses_ros.arrays import Ints
from ses_ros.files.text import FilePath
from ses_ros.fleet.journal.run_record import DelaySpan, Swap
from ses_ros.fleet.settings import RobotSettings
from ses_ros.graph.execution import arrival_times
from ses_ros.graph.stpg import STPG
from ses_ros.graph.tpg import TPG
from ses_ros.plan.loading import load_cell_graph
from ses_ros.plan.model import Plan
from ses_ros.search.rescheduler import Rescheduler, check_time_limit
from ses_ros.sim.delays import DELAY_PROBABILITY, DELAY_RANGE, Delays
from ses_ros.sim.rerouting import reroute
from ses_ros.sim.run import Run

TIME_LIMIT_S = 0.1


@dataclass(frozen=True, eq=False)
class Simulation:
    """The same delays, met with and without rescheduling."""

    rescheduled: Run
    fixed_order: Run
    unobstructed_cost: int
    """The cost if each robot were alone. No execution of the plan's routes costs less."""

    @property
    def schedule(self) -> Plan:
        """The routes, with the times at which they were driven with rescheduling."""
        return self.rescheduled.schedule

    @property
    def cost(self) -> int:
        """The cost with rescheduling."""
        return self.rescheduled.cost

    @property
    def fixed_order_cost(self) -> int:
        """The cost of keeping the plan's order."""
        return self.fixed_order.cost

    @property
    def waiting_removed(self) -> float:
        """The share of the fixed order's waiting that rescheduling saved; 0 if nobody waited."""
        waiting = self.fixed_order_cost - self.unobstructed_cost
        return (self.fixed_order_cost - self.cost) / waiting if waiting else 0.0


def simulate(
    tpg: TPG,
    *,
    delay_probability: float = DELAY_PROBABILITY,
    delay_range: tuple[int, int] = DELAY_RANGE,
    seed: int = 0,
    algorithm: str = "lazy-gses",
    time_limit_s: float | None = TIME_LIMIT_S,
    progress: Callable[[int, int], object] = lambda _done, _total: None,
    reroute_on: FilePath | None = None,
    cell_size_m: float = 1.0,
    robot_radius_m: float = RobotSettings.robot_radius_m,
    grey_is_floor: bool = False,
) -> Simulation:
    """Delays each move with `delay_probability`, by a number of steps in `delay_range`.

    A delay and its length become known when the robot arrives before that move. The time limit
    applies to each search. `progress` is called with the delays met so far and their total. With a
    map in `reroute_on` the routes may change too, and `progress` counts the robots at their goals.
    """
    check_time_limit(time_limit_s)
    rescheduler = Rescheduler(tpg, algorithm)
    drawn = Delays(delay_probability, delay_range, seed)
    delays = drawn.of_plan(tpg.plan)
    if reroute_on is None:
        run = _execute(tpg, delays, rescheduler, time_limit_s, progress)
    else:
        site = load_cell_graph(reroute_on, cell_size_m, robot_radius_m, grey_is_floor=grey_is_floor)
        run = reroute(tpg, site, drawn, algorithm, time_limit_s, progress)
    moves = len(delays) - len(tpg.plan.robots)
    return Simulation(
        run,
        _execute(tpg, delays, Rescheduler(tpg, "none"), None, lambda _done, _total: None),
        unobstructed_cost=moves + int(delays.sum()),
    )


def _execute(
    tpg: TPG,
    delays: Ints,
    rescheduler: Rescheduler,
    time_limit_s: float | None,
    progress: Callable[[int, int], object],
) -> Run:
    """Jumps from delay to delay: in between, the robots do what the last solution foresaw."""
    plan = tpg.plan
    unit_moves, nothing = np.ones_like(delays), np.zeros(len(plan.robots), np.int32)
    arrivals = arrival_times(STPG(tpg, unit_moves, nothing, nothing, nothing))
    unknown, delayed_until = np.flatnonzero(delays), nothing.copy()
    spans: list[DelaySpan] = []
    swaps: list[Swap] = []
    searches, proved, total_s = 0, 0, 0.0
    while unknown.size:
        begins = arrivals[unknown - 1]
        now = int(begins.min())
        for visit in unknown[begins == now]:
            robot, until = int(plan.robot_of[visit]), now + int(delays[visit])
            delayed_until[robot] = until
            spans.append(DelaySpan(robot, now, until))
        unknown = unknown[begins > now]
        past = arrivals <= now

        began_s = time.perf_counter()
        reached = np.add.reduceat(past, plan.starts, dtype=np.int32) - np.int32(1)
        stpg = STPG(tpg, unit_moves, reached, reached, np.maximum(delayed_until - now, nothing))
        solution = rescheduler.solve(stpg, time_limit_s=time_limit_s)
        search_s = time.perf_counter() - began_s
        searches, proved, total_s = searches + 1, proved + solution.optimal, total_s + search_s

        if gain := solution.fixed_order_cost - solution.cost:
            swaps.append(Swap(now, gain, search_s, solution.tpg.changes_from(tpg)))
            tpg = solution.tpg
        arrivals = np.where(past, arrivals, solution.times + np.int32(now))
        progress(len(spans), len(spans) + unknown.size)
    return Run(replace(plan, times=arrivals), tuple(spans), tuple(swaps), searches, proved, total_s)
