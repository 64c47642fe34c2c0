"""Which simulated robot stalls when, and for how long."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ses_ros.arrays import Floats
from ses_ros.errors import InputError
from ses_ros.plan.model import Plan
from ses_ros.sim.settings import LONGEST_STALL_S, SimulatorSettings


def planned_stalls(plan: Plan, settings: SimulatorSettings) -> Floats:
    """For each visit, the seconds that its robot stalls as it sets off towards it.

    A draw depends on the seed, the robot and the move alone, never on how the run goes.
    """
    shortest_s, longest_s = settings.delay_range_s
    stalls_s = np.zeros(len(plan.locations))
    for robot, (start, goal) in enumerate(zip(plan.starts, plan.goals, strict=True)):
        chance, share = np.random.default_rng([settings.seed, robot]).random((goal - start, 2)).T
        lengths_s = (shortest_s + share * (longest_s - shortest_s)).round(3)
        stalls_s[start + 1 : goal + 1] = np.where(chance < settings.delay_probability, lengths_s, 0)
    for text in settings.stalls:
        try:
            visit, duration_s = _read_script(plan, text)
        except InputError as error:
            raise InputError(f"parameter stalls has {text!r}: {error}") from None
        stalls_s[visit] += duration_s
    return stalls_s


def stalled_robot(robots: Sequence[str], name: str, duration_s: float) -> int:
    """The number of the robot that a request for a stall names, if the request is sound."""
    if name not in robots:
        raise InputError(f"the plan has no robot {name!r}; its first is {robots[0]!r}")
    if not 0 <= duration_s <= LONGEST_STALL_S:
        raise InputError(f"a stall lasts from 0 to {LONGEST_STALL_S:g} s, not {duration_s:g}")
    return robots.index(name)


def _read_script(plan: Plan, text: str) -> tuple[int, float]:
    try:
        name, move_text, duration_text = (part.strip() for part in text.rsplit(":", 2))
        move, duration_s = int(move_text), float(duration_text)
    except ValueError:
        raise InputError("write ROBOT:MOVE:SECONDS, as in robot3:5:20") from None
    robot = stalled_robot(plan.robots, name, duration_s)
    moves = len(plan.route(robot)) - 1
    if not 1 <= move <= moves:
        raise InputError(f"the robot makes {moves} moves, counted from 1")
    return int(plan.starts[robot]) + move, duration_s
