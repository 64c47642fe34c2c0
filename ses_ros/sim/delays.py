"""The random delays of a run in unit steps."""

from __future__ import annotations

from dataclasses import dataclass
from numbers import Integral, Real

import numpy as np

from ses_ros.arrays import Ints
from ses_ros.errors import InputError
from ses_ros.graph.stpg import MAX_DELAY_TICKS
from ses_ros.plan.model import Plan

DELAY_PROBABILITY = 0.01
DELAY_RANGE = (10, 20)
_MAX_STEPS = 2**30


@dataclass(frozen=True)
class Delays:
    """Delays depend only on the robot and its move count, so every execution meets the same."""

    probability: float
    steps: tuple[int, int]
    seed: int

    def __post_init__(self) -> None:
        _check(self.probability, self.steps, self.seed)

    def of_robot(self, robot: int, moves: int) -> Ints:
        """The steps by which each of a robot's first moves is delayed."""
        luck, length = np.random.default_rng([self.seed, robot]).random((moves, 2)).T
        drawn = self.steps[0] + np.floor(length * (self.steps[1] - self.steps[0] + 1))
        return np.where(luck < self.probability, drawn, 0).astype(np.int32)

    def of_plan(self, plan: Plan) -> Ints:
        """For each visit, the steps by which the move into it is delayed."""
        delays = np.zeros(len(plan.locations), np.int32)
        for robot, (start, goal) in enumerate(zip(plan.starts, plan.goals, strict=True)):
            delays[start + 1 : goal + 1] = self.of_robot(robot, goal - start)
        if delays.sum(dtype=np.int64) + len(delays) > _MAX_STEPS:
            raise InputError(
                f"the delays add up to over {_MAX_STEPS} steps: make them fewer or shorter"
            )
        return delays


def _check(probability: object, steps: object, seed: object) -> None:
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
