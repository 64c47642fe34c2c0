"""Which simulated robot stalls when, and for how long."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ses_ros.errors import InputError
from ses_ros.plan.model import Plan
from ses_ros.sim.settings import LONGEST_STALL_S, SimulatorSettings


class Breakdown(NamedTuple):
    """A time for which a robot is switched off."""

    start_s: float
    robot: int
    duration_s: float


class Stalls:
    """A random stall depends only on the seed, the robot and the move, not on how the run goes."""

    def __init__(self, plan: Plan, settings: SimulatorSettings) -> None:
        self._settings = settings
        self._scripted_s: dict[tuple[int, int], float] = {}
        self._streams: dict[int, tuple[np.random.Generator, int]] = {}
        self.breakdowns: list[Breakdown] = []
        for text in settings.stalls:
            robot, move, duration_s = _read(plan, "stalls", text)
            key = robot, int(move)
            self._scripted_s[key] = self._scripted_s.get(key, 0.0) + duration_s
        for text in settings.breakdowns:
            robot, start_s, duration_s = _read(plan, "breakdowns", text)
            self.breakdowns.append(Breakdown(start_s, robot, duration_s))

    def before(self, robot: int, move: int) -> float:
        """The seconds that a robot stalls as it sets off on a move."""
        settings, drawn_s = self._settings, 0.0
        if settings.delay_probability:
            chance, share = self._draw(robot, move)
            shortest_s, longest_s = settings.delay_range_s
            if chance < settings.delay_probability:
                drawn_s = round(shortest_s + share * (longest_s - shortest_s), 3)
        return drawn_s + self._scripted_s.get((robot, move), 0.0)

    def _draw(self, robot: int, move: int) -> list[float]:
        """Each move has two numbers of its robot's stream, which is slow to seed."""
        stream, due = self._streams.get(robot, (None, 0))
        if stream is None or move != due:
            bits = np.random.PCG64([self._settings.seed, robot]).advance(2 * (move - 1))
            stream = np.random.Generator(bits)
        self._streams[robot] = stream, move + 1
        return list(stream.random(2).tolist())


def stalled_robot(robots: Sequence[str], name: str, duration_s: float) -> int:
    """Validates a request for a stall, and returns the number of the robot that it names."""
    if name not in robots:
        raise InputError(f"the plan has no robot {name!r}; its first is {robots[0]!r}")
    if not 0 <= duration_s <= LONGEST_STALL_S:
        raise InputError(f"a stall lasts from 0 to {LONGEST_STALL_S:g} s, not {duration_s:g}")
    return robots.index(name)


def _read(plan: Plan, parameter: str, text: str) -> tuple[int, float, float]:
    is_stall = parameter == "stalls"
    try:
        try:
            name, when_text, duration_text = (part.strip() for part in text.rsplit(":", 2))
            when, duration_s = (int if is_stall else float)(when_text), float(duration_text)
        except ValueError:
            form = f"ROBOT:{'MOVE' if is_stall else 'START'}:SECONDS"
            raise InputError(f"write {form}, as in robot3:5:20") from None
        robot = stalled_robot(plan.robots, name, duration_s)
        moves = len(plan.route(robot)) - 1
        if is_stall and moves >= 0 and not 1 <= when <= moves:
            raise InputError(f"the robot makes {moves} moves, counted from 1")
        if not is_stall <= when <= LONGEST_STALL_S:
            raise InputError(
                f"it must begin between {is_stall:d} and {LONGEST_STALL_S:g}, not {when}"
            )
    except InputError as error:
        raise InputError(f"parameter {parameter} has {text!r}: {error}") from None
    return robot, when, duration_s
