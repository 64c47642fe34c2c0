"""Which splices are safe. Safety rule 4 is enforced here.

A splice with times is checked in the queues that it touches: times that rise along every edge prove
that no cycle closes. One that lists whole queues instead takes a check of the whole graph.
"""

from __future__ import annotations

from collections.abc import Sequence, Sized

import numpy as np

from ses_ros.arrays import Ints, Mask
from ses_ros.fleet.live_messages import Tail
from ses_ros.fleet.state.graph import Edit, LiveGraph
from ses_ros.fleet.state.queues import BEFORE, ENTER, ENTER_TIME, EXIT, EXIT_TIME, ROBOT
from ses_ros.fleet.state.routes import LiveRoutes
from ses_ros.graph.cycles import deadlocked_robots
from ses_ros.graph.tpg import NOBODY
from ses_ros.site.lane_graph import NO_LANE, LaneGraph


class UnsafeOrderError(Exception):
    """A proposed order or route cannot be taken. The message says why."""


def is_local(tails: Sequence[Tail], queues: Sized, times: Sequence[Ints] | None) -> bool:
    """Whether a splice has times, or needs none since it only cuts routes short."""
    return times is not None or bool(tails and not (len(queues) or any(t.locations for t in tails)))


def check_tails(graph: LiveGraph, tails: Sequence[Tail], lanes: LaneGraph, closed: Mask) -> None:
    """Each must begin beyond what is released, and keep to open lanes."""
    if len({tail.robot for tail in tails}) < len(tails):
        raise UnsafeOrderError("it gives a robot two routes")
    for tail in tails:
        _check_tail(graph, tail, lanes, closed)


def checked_edit(graph: LiveGraph, tails: Sequence[Tail], times: Sequence[Ints] | None) -> Edit:
    """A local splice whose tails have been checked."""
    try:
        edit = graph.edit(tails, times)
    except ValueError as error:
        raise UnsafeOrderError(str(error)) from None
    table = edit.change.table
    seconds = np.flatnonzero(table[BEFORE] != NOBODY)
    first, second = table.take(seconds - 1, axis=1), table.take(seconds, axis=1)
    moves = np.array(graph.moves)
    moves[edit.robots] = np.take(graph.reached, edit.robots) + np.diff(edit.offsets) - 1
    _check_released_lead(graph, first, second)
    _check_ends_are_last(graph, first, second, moves)
    if times is not None:
        _check_times(graph, edit, first, second)
    return edit


def checked_order(graph: LiveGraph, routes: LiveRoutes, queues: Ints) -> LiveRoutes:
    """`routes`, in which released spans lead their queues, with a checked change of order."""
    try:
        changed = routes.with_order(routes.visits_in(queues))
    except ValueError as error:
        raise UnsafeOrderError(str(error)) from None
    _check_released(graph, routes, changed)
    check_can_finish(changed)
    return changed


def check_can_finish(routes: LiveRoutes) -> None:
    """Raises `UnsafeOrderError` unless every robot can drive its route in this order."""
    _check_goals(routes)
    tpg, _ = routes.on_floor()
    if ring := deadlocked_robots(tpg):
        names = ", ".join(tpg.plan.robots[robot] for robot in ring)
        raise UnsafeOrderError(f"it closes a cycle among {names}")


def _check_tail(graph: LiveGraph, tail: Tail, lanes: LaneGraph, closed: Mask) -> None:
    robot = tail.robot
    if not (0 <= robot < len(graph.moves) and graph.is_on_floor(robot)):
        raise UnsafeOrderError("it routes a robot that is not on the floor")
    name = graph.names[robot]
    if tail.first <= graph.released[robot]:
        raise UnsafeOrderError(f"{name} is released beyond where its route would change")
    if tail.first > graph.moves[robot] + 1:
        raise UnsafeOrderError(f"it leaves a gap in the route of {name}")
    # A robot that is released to a pass-through point may be stuck there, whatever its route says.
    if tail.locations or graph.released[robot] + 1 < tail.first <= graph.moves[robot]:
        end = tail.locations[-1] if tail.locations else graph.location(robot, tail.first - 1)
        if end in lanes.site.traffic.passed_through:
            raise UnsafeOrderError(f"it leaves {name} at a pass-through point")
    if not tail.locations:
        return
    if min(tail.locations) < 0 or max(tail.locations) >= len(lanes.site):
        raise UnsafeOrderError(f"it leads {name} to a location that the site does not have")
    route = np.array((graph.location(robot, tail.first - 1), *tail.locations), np.int32)
    numbers = lanes.numbers(route[:-1], route[1:])
    if len(steps := np.flatnonzero(numbers == NO_LANE)) or len(
        steps := np.flatnonzero(closed[numbers])
    ):
        ends = " to ".join(map(lanes.site.name, route[steps[0] : steps[0] + 2].tolist()))
        raise UnsafeOrderError(f"no open lane leads {name} from {ends}")


# In the next three, each column of `second` is a span that follows that of `first` in its queue.


def _check_released_lead(graph: LiveGraph, first: Ints, second: Ints) -> None:
    is_released = second[ENTER] <= np.array(graph.released)[second[ROBOT]]
    is_own = (first[ROBOT] == second[ROBOT]) & (first[ENTER] < second[ENTER])
    if len(found := np.flatnonzero(is_released & ~is_own)):
        rival, (robot, index) = first[ROBOT, found[0]], second[ROBOT : ENTER + 1, found[0]]
        raise UnsafeOrderError(
            f"{graph.names[rival]} would overtake {graph.names[robot]}, "
            f"which is released into {graph.site.name(graph.location(robot, index))}"
        )


def _check_ends_are_last(graph: LiveGraph, first: Ints, second: Ints, moves: Ints) -> None:
    if len(found := np.flatnonzero(first[EXIT] > moves[first[ROBOT]])):
        stays, later = (graph.names[spans[ROBOT, found[0]]] for spans in (first, second))
        raise UnsafeOrderError(f"{later} would pass where {stays} has stopped for good")


def _check_times(graph: LiveGraph, edit: Edit, first: Ints, second: Ints) -> None:
    if not graph.is_timed:
        moving = np.flatnonzero(np.less(graph.reached, graph.moves))
        if not np.isin(moving, edit.robots).all():
            raise UnsafeOrderError("the routes have no times, so it must give them to all robots")
    falls = np.diff(edit.batch.times.astype(np.int64), prepend=0) <= 0
    falls[edit.offsets[:-1]] = False
    if falls.any():
        robot = edit.robots[edit.offsets.searchsorted(falls.argmax(), side="right") - 1]
        raise UnsafeOrderError(f"its times do not rise along the route of {graph.names[robot]}")
    if len(found := np.flatnonzero(first[EXIT_TIME] >= second[ENTER_TIME])):
        one, other = (graph.names[spans[ROBOT, found[0]]] for spans in (first, second))
        raise UnsafeOrderError(f"by its times {other} comes before {one} has left")


def _check_released(graph: LiveGraph, routes: LiveRoutes, changed: LiveRoutes) -> None:
    # Released spans lead their queues, so each must keep its exact position.
    plan, enters = routes.plan, routes.plan.spans.enters
    moved = np.flatnonzero(changed.tpg.queued != routes.tpg.queued)
    old, new = enters[routes.tpg.queued[moved]], enters[changed.tpg.queued[moved]]
    horizon = routes.zeros + np.array(graph.released)
    if len(slots := np.flatnonzero(old <= horizon[plan.robot_of[old]])):
        first, rival = old[slots[0]], new[slots[0]]
        raise UnsafeOrderError(
            f"{plan.visitor(rival)} would overtake {plan.visitor(first)}, "
            f"which is released into {plan.place_of(first)}"
        )


def _check_goals(routes: LiveRoutes) -> None:
    plan, spans = routes.plan, routes.plan.spans
    if len(overtaken := routes.tpg.overtaken_goals()):
        goal, later = spans.exits[overtaken[0]] - 1, spans.enters[routes.tpg.after[overtaken[0]]]
        raise UnsafeOrderError(
            f"{plan.visitor(later)} would pass {plan.place_of(goal)} "
            f"after {plan.visitor(goal)} has stopped there for good"
        )
