"""Begins a plan's journal, and hands a fleet at rest over to its next plan."""

from __future__ import annotations

import math
from dataclasses import replace

from ses_ros.arrays import Floats
from ses_ros.errors import InputError
from ses_ros.fleet.clock import Moment
from ses_ros.fleet.executor.executor import Executor
from ses_ros.fleet.executor.operations.floor import LiveFloor
from ses_ros.fleet.journal.checkpoint import Checkpoint
from ses_ros.fleet.journal.records import Journal, Store, encode
from ses_ros.fleet.live.closures import Closures
from ses_ros.fleet.live.lanes import lanes_of
from ses_ros.fleet.messages import LivePlan
from ses_ros.fleet.notices import some_names
from ses_ros.fleet.settings import Rules
from ses_ros.site.geometry import ROUNDING_M
from ses_ros.site.locations import coordinates


def check_at_rest(executor: Executor) -> None:
    """Refuses a change of plan while any robot could move."""
    if executor.journal_fault:
        raise InputError(executor.journal_fault)
    graph, names = executor.graph, executor.plan.robots
    if asked := [goal for goal in executor.goals.book.open.values() if not goal.of_plan]:
        owners = some_names(list(dict.fromkeys(names[goal.robot] for goal in asked)))
        raise InputError(f"goals are still open: wait for them, or cancel those of {owners}")
    if not (executor.finished or executor.paused):
        raise InputError("the fleet is still running its plan, neither finished nor paused")
    if moving := [name for r, name in enumerate(names) if graph.reached[r] < graph.released[r]]:
        raise InputError(f"the fleet is not at rest: {some_names(moving)} may still move")


def next_executor(
    current: Executor, offered: LivePlan, now: Moment, rules: Rules | None = None
) -> Executor:
    """Begins a plan that starts where the robots stand, or raises and changes nothing."""
    check_at_rest(current)
    if (
        len(current.rules.robots.max_speed_mps) > 1
        and offered.plan.robots != current.live.plan.robots
    ):
        raise InputError(
            "max_speed_mps has a value for each robot, so the new plan must list the same robots "
            "in the same order"
        )
    numbers = {name: robot for robot, name in enumerate(offered.plan.robots)}
    origins = offered.origins.copy()
    graph, strays = current.graph, current.health.keep_out.strays
    standing = [robot for robot in current.numbers.values() if graph.is_on_floor(robot)]
    for robot in standing:
        _check_start(current, robot, offered, numbers.get(current.plan.robots[robot]))
    for name, origin in zip(current.live.plan.robots, current.live.origins, strict=True):
        if name in numbers and not current.is_idle_fleet:
            origins[numbers[name]] = origin
    for name in (current.plan.robots[robot] for robot in strays):
        if name not in numbers:
            raise InputError(
                f"the new plan lacks {name}, which is seen on the floor: take it off and remove "
                "it, or remove it with its position"
            )
    state = Checkpoint.at_start(after(current.live, offered, origins), current.launched_with)
    state.follows = current.live.plan_id
    # A robot that is new, or was off its route, may stand anywhere.
    is_known = len(standing) == len(numbers) == offered.plan.has_route.sum() and not strays
    state.launch, state.all_seen = current.launch, current.launch_check.all_seen and is_known
    if current.floor and current.floor.closures:
        _keep_closures(current.floor, state)
    return begin(current.journal.store, state, rules or current.rules, now, current)


def after(earlier: LivePlan, offered: LivePlan, origins: Floats) -> LivePlan:
    """`offered` as the successor of `earlier`. Its id is higher even if the clock was set back."""
    return replace(offered, plan_id=max(offered.plan_id, earlier.plan_id + 1), origins=origins)


def begin(
    store: Store,
    state: Checkpoint,
    rules: Rules,
    now: Moment,
    earlier: Executor | None = None,
) -> Executor:
    """Writes a new journal in one step. A pause and reported delays carry over from `earlier`."""
    if earlier:
        state.paused = earlier.paused
        remaining_s = earlier.estimates.remaining_s(len(earlier.numbers), earlier.clock.now_s)
        numbers = {name: robot for robot, name in enumerate(state.live.plan.robots)}
        for robot in earlier.estimates.reported_until_s:
            if (name := earlier.plan.robots[robot]) in numbers:
                state.delays[numbers[name]] = remaining_s.item(robot)
    data = b"".join(map(encode, state.opening_records(now.clock_s)))
    executor = Executor(state, Journal(store, len(data)), rules, now)
    try:
        store.replace(data, str(earlier.live.plan_id) if earlier else None)
    except OSError as error:
        raise InputError(f"cannot write {store.name}: {error.strerror}") from None
    return executor


def _keep_closures(floor: LiveFloor, state: Checkpoint) -> None:
    """Carries closures over by position, since the new plan may number and cut lanes otherwise."""
    lanes, site, closures = lanes_of(state.live), floor.lanes.site, floor.closures

    def renumbered(location: int) -> int:
        found, apart_m = lanes.nearest(site.positions_m[location].tolist())
        if apart_m > ROUNDING_M:
            raise InputError(f"the new plan's site lacks {site.name(location)}: open that first")
        return found

    def pieces(one: int, other: int) -> list[tuple[int, int]]:
        if found := lanes.pieces(renumbered(one), renumbered(other)):
            return found
        raise InputError(
            f"the new plan's site lacks the lane between {site.name(one)} and {site.name(other)}: "
            "open that first"
        )

    ends = frozenset(piece for lane in closures.lanes for piece in pieces(*lane))
    places = frozenset(map(renumbered, closures.places))
    # A robot that the new plan places is no longer an obstacle.
    placed = {
        name
        for name, has in zip(state.roster.robots, state.live.plan.has_route, strict=True)
        if has
    }
    obstacles = {name: at for name, at in closures.obstacles.items() if name not in placed}
    state.closures = Closures(places, ends, obstacles)
    if state.closures:
        state.go_live()


def _check_start(current: Executor, robot: int, offered: LivePlan, number: int | None) -> None:
    name, robots = current.plan.robots[robot], current.rules.robots
    (point,), (place,) = current.graph.held_points(robot), current.graph.held_names(robot)
    if number is None:
        raise InputError(
            f"the new plan lacks {name}, which stands at {place}: give it a route, if only of "
            "that one location"
        )
    if not offered.plan.has_route[number]:
        return
    start, stray_at = offered.origins[number, :2], current.health.keep_out.last_seen(robot)
    if stray_at and math.dist(stray_at, start) <= robots.arrival_tolerance_m:
        return
    starts = f"the new plan starts {name} at {offered.plan.place_of(offered.plan.starts[number])}"
    if (apart_m := math.dist(point, start)) > robots.pose_error_m + ROUNDING_M:
        raise InputError(f"{starts}, {apart_m:.2f} m from {place}, where it stands")
    # A launch has yet to see its robots, which may have been put back since the last one.
    if stray_at and current.launch_check.all_seen:
        raise InputError(
            f"{starts}, but it is at {coordinates(stray_at)}: put it back, or start it there"
        )
