"""Executes a TPG in unit steps with random delays, and reschedules at each."""

from __future__ import annotations

import time
from collections.abc import Callable
from dataclasses import dataclass, replace
from numbers import Integral, Real

import numpy as np

from ses_ros.arrays import Ints
from ses_ros.errors import InputError
from ses_ros.fleet.journal.run_record import DelaySpan, RunRecord, Swap
from ses_ros.graph.execution import arrival_times
from ses_ros.graph.stpg import MAX_DELAY_TICKS, STPG
from ses_ros.graph.tpg import TPG
from ses_ros.plan.model import PlacedPlan, Plan
from ses_ros.search.rescheduler import Rescheduler, check_time_limit

DELAY_PROBABILITY = 0.01
DELAY_RANGE = (10, 20)
TIME_LIMIT_S = 0.1
_MAX_STEPS = 2**30


@dataclass(frozen=True, eq=False)
class Run:
    """One execution. Times are in steps."""

    schedule: Plan
    """The routes, with the times at which they were driven."""
    delays: tuple[DelaySpan, ...]
    swaps: tuple[Swap, ...]
    searches: int
    optimal_searches: int
    """The searches that ended with an order proved optimal."""
    search_s: float

    @property
    def cost(self) -> int:
        """The sum of the arrival times."""
        return int(self.schedule.times[self.schedule.goals].sum(dtype=np.int64))

    def record(self, placed: PlacedPlan) -> RunRecord:
        """The run for a replay, a step to the second. A robot is released as it sets off."""
        arrived = self.schedule.times.astype(np.float64)
        released = np.maximum(arrived - 1, 0)
        return RunRecord(placed, released, arrived, self.delays, self.swaps, float(arrived.max()))


@dataclass(frozen=True, eq=False)
class Simulation:
    """The same delays, met with and without rescheduling."""

    rescheduled: Run
    fixed_order: Run
    unobstructed_cost: int
    """The cost if each robot were alone. No execution with these delays costs less."""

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
) -> Simulation:
    """Puts off each move with `delay_probability`, by a number of steps in `delay_range`.

    A delay and its length become known when the robot arrives before that move. The time limit
    holds for each search. `progress` is told how many of how many delays have been met.
    """
    check_time_limit(time_limit_s)
    rescheduler = Rescheduler(tpg, algorithm)
    delays = draw_delays(tpg.plan, delay_probability, delay_range, seed)
    moves = len(delays) - len(tpg.plan.robots)
    return Simulation(
        _execute(tpg, delays, rescheduler, time_limit_s, progress),
        _execute(tpg, delays, Rescheduler(tpg, "none"), None, lambda _done, _total: None),
        unobstructed_cost=moves + int(delays.sum()),
    )


def draw_delays(plan: Plan, probability: float, steps: tuple[int, int], seed: int) -> Ints:
    """For each visit, the steps by which the move into it is put off.

    They hang on the robot and the move, never on the time, so every execution meets the same.
    """
    _check_delays(probability, steps, seed)
    delays = np.zeros(len(plan.locations), np.int32)
    for robot, (start, goal) in enumerate(zip(plan.starts, plan.goals, strict=True)):
        luck, length = np.random.default_rng([seed, robot]).random((goal - start, 2)).T
        drawn = steps[0] + np.floor(length * (steps[1] - steps[0] + 1))
        delays[start + 1 : goal + 1] = np.where(luck < probability, drawn, 0)
    if delays.sum(dtype=np.int64) + len(delays) > _MAX_STEPS:
        raise InputError(
            f"the delays add up to over {_MAX_STEPS} steps: make them fewer or shorter"
        )
    return delays


def _check_delays(probability: object, steps: object, seed: object) -> None:
    if not (isinstance(probability, Real) and 0 <= float(probability) <= 1):
        raise InputError(f"the delay probability must be from 0 to 1, not {probability!r}")
    ends = list(steps) if isinstance(steps, tuple | list) else []
    is_pair = len(ends) == 2 and all(isinstance(end, Integral) for end in ends)
    if not (is_pair and 0 <= ends[0] <= ends[1] <= MAX_DELAY_TICKS):
        raise InputError(
            f"the delay range must be two whole numbers from 0 to {MAX_DELAY_TICKS}, the lower "
            f"first, not {steps!r}"
        )
    if not (isinstance(seed, Integral) and int(seed) >= 0):
        raise InputError(f"the seed must be a whole number of at least 0, not {seed!r}")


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
