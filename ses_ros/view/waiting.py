"""Works out from a record when each robot stood waiting, and for whom."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ses_ros.fleet.journal.route_changes import who_passes
from ses_ros.fleet.journal.run_record import Passing, RunRecord, Span, Standing
from ses_ros.graph.tpg import NOBODY, TPG


class Wait(NamedTuple):
    """A time during which a robot stood before `visit` without a permission for it."""

    visit: int
    start_s: float
    end_s: float
    blocker: int
    """The robot that had to clear the location first, or `NOBODY` if the location was free."""


def standings(record: RunRecord) -> Sequence[Span[int, Standing]]:
    """The waits that a journal gave, or else those that follow from the plan and the swaps."""
    if record.waits is not None:
        return record.waits
    robots, locations = record.plan.robot_of, record.plan.locations
    return [
        Span(robots.item(visit), start_s, end_s, Standing(locations.item(visit), blocker))
        for visit, start_s, end_s, blocker in waits(record)
    ]


def passings(record: RunRecord) -> list[Passing]:
    """For each swap, who won and lost places: as a journal gave it, or else by the orders."""
    if given := [swap.passing for swap in record.swaps if swap.passing]:
        return given
    orders = (tpg.order for tpg in orders_in_force(record))
    return [who_passes(record.plan, old, new) for old, new in pairwise(orders)]


def orders_in_force(record: RunRecord) -> Iterator[TPG]:
    """The plan's own order, and then the order after each swap."""
    tpg = TPG.from_plan(record.plan)
    yield tpg
    for swap in record.swaps:
        tpg = tpg.with_changes(swap.visits)
        yield tpg


def waits(record: RunRecord) -> list[Wait]:
    """All waits, by visit and then by time. A swap can change whom a robot waits for."""
    plan = record.plan
    arrived = np.nan_to_num(record.arrived_s, nan=record.end_s)
    arrived[plan.starts] = np.nan_to_num(record.arrived_s[plan.starts])
    released = np.nan_to_num(record.released_s, nan=record.end_s)
    visits = np.flatnonzero(released[1:] > arrived[:-1]) + 1
    visits = visits[plan.robot_of[visits] == plan.robot_of[visits - 1]]
    bounds = [0.0, *(swap.time_s for swap in record.swaps), record.end_s]
    pieces = []
    for number, tpg in enumerate(orders_in_force(record)):
        starts = np.maximum(arrived[visits - 1], bounds[number])
        ends = np.minimum(released[visits], bounds[number + 1])
        for index in np.flatnonzero(starts < ends):
            visit, start, end = int(visits[index]), float(starts[index]), float(ends[index])
            first = tpg.before[visit]
            is_other = first != NOBODY and plan.robot_of[first] != plan.robot_of[visit]
            cleared = min(max(float(arrived[first + 1]), start), end) if is_other else start
            pieces.append(Wait(visit, start, cleared, int(plan.robot_of[first])))
            pieces.append(Wait(visit, cleared, end, NOBODY))
    return _joined(sorted(piece for piece in pieces if piece.start_s < piece.end_s))


def _joined(pieces: list[Wait]) -> list[Wait]:
    joined: list[Wait] = []
    for piece in pieces:
        if joined and (joined[-1].visit, joined[-1].blocker) == (piece.visit, piece.blocker):
            joined[-1] = joined[-1]._replace(end_s=piece.end_s)
        else:
            joined.append(piece)
    return joined
