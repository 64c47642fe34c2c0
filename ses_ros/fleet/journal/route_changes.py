"""Says what a splice has changed: who passes sooner, and who goes another way."""

from __future__ import annotations

from itertools import takewhile

import numpy as np

from ses_ros.arrays import Floats, Ints
from ses_ros.fleet.journal.run_record import Detour, Passing, Swap
from ses_ros.fleet.live_messages import Tail
from ses_ros.fleet.state.records import Record
from ses_ros.fleet.state.routes import LiveRoutes
from ses_ros.fleet.state.state import FleetState
from ses_ros.plan.model import Plan

NO_VISITS = np.zeros(0, np.int32)


def who_passes(plan: Plan, old: Ints, new: Ints) -> Passing:
    """Compares two passing orders of the same visits."""
    moved = np.flatnonzero(old != new)
    lost = np.zeros(len(plan.robots), np.int64)
    np.add.at(lost, plan.robot_of[new[moved]], moved)
    np.subtract.at(lost, plan.robot_of[old[moved]], moved)
    ranking = np.argsort(-np.abs(lost), kind="stable")
    sooner, later = ranking[lost[ranking] < 0], ranking[lost[ranking] > 0]
    return Passing(tuple(sooner.tolist()), tuple(later.tolist()))


def swap_of(record: Record, old: LiveRoutes, state: FleetState, time_s: float) -> Swap | None:
    """What led from `old` to the state's routes. None if that only served or dropped goals."""
    new, figures = state.graph.routes, (record.get("gain_s", 0.0), record.get("search_s", 0.0))
    if not state.routes_are_live:
        passing = who_passes(new.plan, old.tpg.order, new.tpg.order)
        return Swap(time_s, *figures, new.tpg.changes_from(old.tpg), passing)
    tails = [Tail(*tail) for tail in record["tails"]]
    detours = tuple(filter(None, (_detour(old, state, tail.robot) for tail in tails)))
    # Only the visits in both the old and the new routes can have changed places.
    ends = np.full(len(new.firsts), np.inf)
    ends[[tail.robot for tail in tails]] = [tail.first for tail in tails]
    is_kept = new.indices < ends[new.plan.robot_of]
    before, after = new.visits_in(_kept(old, ends)), new.tpg.order[is_kept[new.tpg.order]]
    passing = who_passes(new.plan, before, after)
    if tails and not (detours or passing.sooner):
        return None
    return Swap(time_s, *figures, NO_VISITS, passing, detours)


def _kept(routes: LiveRoutes, ends: Floats) -> Ints:
    queues = routes.queues_of(routes.tpg.order)
    kept: Ints = queues[queues[:, 1] < ends[queues[:, 0]]]
    return kept


def _detour(old: LiveRoutes, state: FleetState, robot: int) -> Detour | None:
    if (goal := state.goals.current(robot)) is None:
        return None
    released = state.graph.released[robot]
    before = old.plan.route(robot)[released - old.firsts.item(robot) :]
    ways = before.tolist(), state.graph.route(robot, released).tolist()
    # The first way to a goal is not a detour.
    if not all(goal.location in way for way in ways):
        return None
    was, now = (way if goal.of_plan else way[: way.index(goal.location) + 1] for way in ways)
    if was == now:
        return None
    shared = len(list(takewhile(bool, map(int.__eq__, was, now))))
    return Detour(robot, tuple(was[shared - 1 :]), tuple(now[shared - 1 :]))
