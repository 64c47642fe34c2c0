"""The Switchable TPG: a TPG at one moment, with the Type-2 edges that may still be reversed."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import combinations, groupby
from typing import NamedTuple

import numpy as np

from ses_ros.arrays import Ints
from ses_ros.errors import InputError
from ses_ros.graph.tpg import TPG
from ses_ros.plan.model import Plan, Situation

MAX_DELAY_TICKS = 1_000_000
"""Keeps every time and every robot's arrival well within 32 bits."""


class Edge(NamedTuple):
    """A Type-2 edge: the move into `head` may start once `tail` is reached."""

    tail: int
    head: int
    first_moves: int = 1
    """The moves in the first robot's span, which ends at `tail`. For a location this is 1."""
    second_moves: int = 1
    """The moves in the second robot's span, which begins at `head`."""

    def reverse(self) -> Edge:
        """Lets the other robot pass first: (j, s+1)->(i, k) becomes (i, k+1)->(j, s)."""
        tail, head, first_moves, second_moves = self
        return Edge(head + second_moves, tail - first_moves, second_moves, first_moves)


@dataclass(frozen=True, eq=False)
class STPG:
    """The input of a search. Times count in ticks from now."""

    tpg: TPG
    durations: Ints
    """For each vertex, the ticks that the move into it takes, at least 1."""
    reached: Ints
    """For each robot, the index in its route at which it stands."""
    released: Ints
    """For each robot, the last index that no other robot may overtake, at least `reached`."""
    delays: Ints
    """For each robot, the ticks by which its next move is delayed."""

    @classmethod
    def from_situation(cls, tpg: TPG, situation: Situation, durations: Ints | None = None) -> STPG:
        """The graph of robots that stand in `situation`, which the TPG must be able to reach."""
        plan = tpg.plan
        _check_ranges(plan, situation)
        reached = np.array(situation.reached, np.int32)
        _check_reachable(tpg, reached)
        if durations is None:
            durations = np.ones(len(plan.locations), np.int32)
        return cls(tpg, durations, reached, reached, np.array(situation.delays, np.int32))

    def edges(self) -> Iterator[Edge]:
        """The Type-2 edge of every pair of spans that are not over, in the current order."""
        plan, spans, queued = self.tpg.plan, self.tpg.plan.spans, self.tpg.queued
        owners, enters, exits = (
            plan.robot_of[spans.enters],
            spans.enters.tolist(),
            spans.exits.tolist(),
        )
        ahead = queued[spans.exits[queued] > (plan.starts + self.reached)[owners[queued]]]
        robot_of = owners.tolist()
        for _, queue in groupby(ahead.tolist(), plan.queues.item):
            for first, second in combinations(queue, 2):
                if robot_of[first] != robot_of[second]:
                    moves = exits[first] - enters[first], exits[second] - enters[second]
                    yield Edge(exits[first], enters[second], *moves)

    def is_switchable(self, edge: Edge) -> bool:
        """False once the first robot is released into its span, or the second stays in its own."""
        plan, (second_exit, first_entry, *_) = self.tpg.plan, edge.reverse()
        first, second = plan.robot_of[first_entry], plan.robot_of[edge.head]
        is_released = first_entry <= plan.starts[first] + self.released[first]
        return not is_released and bool(second_exit <= plan.goals[second])


def _check_ranges(plan: Plan, situation: Situation) -> None:
    for what, values in (("states", situation.reached), ("delays", situation.delays)):
        if len(values) != len(plan.robots):
            raise InputError(
                f"the situation has {len(values)} {what}, but the plan has "
                f"{len(plan.robots)} robots"
            )
    moves = (plan.goals - plan.starts).tolist()
    rows = zip(plan.robots, moves, situation.reached, situation.delays, strict=True)
    for robot, most, made, delay in rows:
        if not 0 <= made <= most:
            raise InputError(
                f"the situation has {robot} after {made} moves, but its route has {most}"
            )
        if not 0 <= delay <= MAX_DELAY_TICKS:
            raise InputError(f"the delay of {robot} is {delay}, not 0 to {MAX_DELAY_TICKS} steps")


def _check_reachable(tpg: TPG, reached: Ints) -> None:
    plan = tpg.plan
    standing = plan.starts + reached
    # The visits 0 to `reached` of each robot, without a pass over the whole plan.
    counts = reached + 1
    entered = np.arange(counts.sum()) + np.repeat(standing + 1 - np.cumsum(counts), counts)
    spans = plan.spans
    by_zones = spans.enters[spans.visits :]
    entered = np.append(
        entered, spans.visits + np.flatnonzero(by_zones <= standing[plan.robot_of[by_zones]])
    )
    first = tpg.before[entered]
    last_held = spans.exits[first] - 1
    early = np.flatnonzero((first >= 0) & (last_held >= standing[plan.robot_of[last_held]]))
    if early.size:
        visit, overtaken = spans.enters[[entered[early[0]], first[early[0]]]].tolist()
        raise InputError(
            f"the plan cannot reach this situation: {plan.visitor(visit)} has entered "
            f"{plan.place_of(visit)} (planned for time {plan.times[visit]}), but "
            f"{plan.visitor(overtaken)} passes there first (time {plan.times[overtaken]}) "
            "and is not yet clear of it"
        )
