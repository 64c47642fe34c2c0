"""Which plan an executor runs: the journal's, the parameters', or the next one."""

from __future__ import annotations

import math

import numpy as np

from ses_ros.arrays import Floats
from ses_ros.errors import InputError
from ses_ros.fleet.clock import Moment
from ses_ros.fleet.executor.executor import Executor
from ses_ros.fleet.journal.checkpoint import Checkpoint, plan_digest
from ses_ros.fleet.journal.records import Journal, Store, decode, encode
from ses_ros.fleet.messages import LivePlan
from ses_ros.fleet.notices import some_names
from ses_ros.fleet.settings import Rules
from ses_ros.site.geometry import ROUNDING_M


def start_executor(store: Store, offered: LivePlan, rules: Rules, now: Moment) -> Executor:
    """Goes on from the journal, or else begins the plan that the parameters offer."""
    digest = plan_digest(offered.plan)
    try:
        data = store.read()
    except OSError as error:
        raise InputError(f"cannot read {store.name}: {error.strerror}") from None
    if data is None:
        return _begin(store, Checkpoint.at_start(offered, digest), None, rules, now)
    records, size = decode(data, store.name)
    state = Checkpoint.from_records(records, store.name)
    is_ours = digest == state.launched_with or digest == plan_digest(state.live.plan)
    is_untouched = state.follows is None and not any(state.released)
    if is_untouched and not (is_ours and np.array_equal(offered.origins, state.live.origins)):
        # Nothing rests on the journal yet, so a first launch that went wrong is simply replaced.
        fresh = Checkpoint.at_start(_after(state.live, offered, offered.origins), digest)
        return _begin(store, fresh, state.live.plan_id, rules, now)
    state.launched_with = digest
    executor = Executor(state, Journal(store, size), rules, now)
    if is_ours:
        return executor
    try:
        return next_executor(executor, offered, now)
    except InputError as error:
        raise InputError(
            f"{store.name} belongs to another plan, and this one cannot follow it: {error}. Launch "
            "that plan, or stop all robots and their drivers and choose a new run_dir"
        ) from None


def check_at_rest(executor: Executor) -> None:
    """Refuses a change of plan while any robot could move."""
    if executor.journal_fault:
        raise InputError(executor.journal_fault)
    graph, names = executor.graph, executor.plan.robots
    if not (executor.finished or executor.paused):
        raise InputError("the fleet is still running its plan, neither finished nor paused")
    if moving := [name for r, name in enumerate(names) if graph.reached[r] < graph.released[r]]:
        raise InputError(f"the fleet is not at rest: {some_names(moving)} may still move")
    if strays := [names[robot] for robot in executor.health.strays]:
        raise InputError(f"first bring {some_names(strays)} back to where the plan has them")


def next_executor(current: Executor, offered: LivePlan, now: Moment) -> Executor:
    """Begins a plan that starts where the robots stand, or raises and changes nothing."""
    check_at_rest(current)
    if len(current.rules.robots.max_speed_mps) > 1 and offered.plan.robots != current.plan.robots:
        raise InputError(
            "max_speed_mps has a value for each robot, so the new plan must list the same robots "
            "in the same order"
        )
    numbers = {name: robot for robot, name in enumerate(offered.plan.robots)}
    origins = offered.origins.copy()
    for robot, name in enumerate(current.plan.robots):
        stands_at = current.graph.starts[robot] + current.graph.reached[robot]
        place = current.plan.place_of(stands_at)
        if name not in numbers:
            raise InputError(
                f"the new plan lacks {name}, which stands at {place}: give it a route, if only of "
                "that one location"
            )
        apart_m = math.dist(current.motion.points[stands_at], offered.origins[numbers[name], :2])
        if apart_m > current.rules.robots.pose_error_m + ROUNDING_M:
            start = offered.plan.place_of(offered.plan.starts[numbers[name]])
            raise InputError(
                f"the new plan starts {name} at {start}, {apart_m:.2f} m from {place}, "
                "where it stands"
            )
        origins[numbers[name]] = current.live.origins[robot]
    state = Checkpoint.at_start(_after(current.live, offered, origins), current.launched_with)
    state.follows, state.paused = current.live.plan_id, current.paused
    return _begin(current.journal.store, state, state.follows, current.rules, now)


def _after(earlier: LivePlan, offered: LivePlan, origins: Floats) -> LivePlan:
    """Plan ids rise even if the wall clock has been set back."""
    return LivePlan(max(offered.plan_id, earlier.plan_id + 1), offered.plan, origins)


def _begin(
    store: Store, state: Checkpoint, earlier_id: int | None, rules: Rules, now: Moment
) -> Executor:
    header = encode(state.header())
    executor = Executor(state, Journal(store, len(header)), rules, now)
    try:
        store.replace(header, earlier_id)
    except OSError as error:
        raise InputError(f"cannot write {store.name}: {error.strerror}") from None
    return executor
