"""Which plan a starting executor runs: the journal's, the parameters', or the next one."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ses_ros.errors import InputError
from ses_ros.fleet.clock import Moment
from ses_ros.fleet.executor.executor import Executor
from ses_ros.fleet.executor.launch_check import START_AFRESH
from ses_ros.fleet.executor.plan_handover import after, begin, next_executor
from ses_ros.fleet.journal.checkpoint import Checkpoint, Launch, plan_digest
from ses_ros.fleet.journal.records import JOURNAL_VERSION, Journal, Store, decode, migrated
from ses_ros.fleet.messages import LivePlan
from ses_ros.fleet.notices import Level
from ses_ros.fleet.settings import Rules

LAUNCH_ID_VARIABLE = "SES_ROS_LAUNCH_ID"
"""In the environment, and not among the parameters, which a user may copy to another launch."""
SIMULATED_VARIABLE = "SES_ROS_SIMULATED"

_YEAR_2001_S = 1e9
_STARTED_BY_HAND = Launch()


def start_executor(
    store: Store,
    offered: LivePlan | InputError,
    rules: Rules,
    now: Moment,
    launch: Launch = _STARTED_BY_HAND,
) -> Executor:
    """Goes on from the journal, or else begins the plan that the parameters offer.

    `offered` may be the reason why that plan cannot be read, which a restart can do without.
    """
    try:
        found = _read(store, forgives_damage=rules.executor.fresh)
    except OSError as error:
        raise InputError(f"cannot read {store.name}: {error.strerror}") from None
    earlier = found.state.launch if found and found.state else None
    if found and found.state and earlier and launch.launch_id == earlier.launch_id != "":
        executor = _resume(store, found, found.state, rules, now)
        if isinstance(offered, InputError) or plan_digest(offered.plan) != earlier.plan_digest:
            executor.say(
                Level.WARNING,
                "the plan's files have changed since the launch; the fleet keeps the plan that it "
                "runs. To run another, call /ses/load_plan",
            )
        return executor
    if isinstance(offered, InputError):
        raise offered
    launch = replace(launch, plan_digest=plan_digest(offered.plan))
    try:
        return _launch(store, found, offered, rules, now, launch)
    except OSError as error:
        raise InputError(f"cannot write {store.name}: {error.strerror}") from None


@dataclass(frozen=True)
class _Found:
    data: bytes
    """The journal's whole records."""
    version: int = 0
    state: Checkpoint | None = None
    """None if it is damaged."""


def _read(store: Store, *, forgives_damage: bool) -> _Found | None:
    if (data := store.read()) is None:
        return None
    try:
        records, size = decode(data, store.name)
        state = Checkpoint.from_records(records, store.name)
    except InputError as error:
        if forgives_damage:
            return _Found(data)
        raise InputError(f"{error}. {START_AFRESH}") from None
    return _Found(data[:size], records[0]["journal_version"], state)


def _launch(
    store: Store, found: _Found | None, offered: LivePlan, rules: Rules, now: Moment, launch: Launch
) -> Executor:
    def first_state(live: LivePlan) -> Checkpoint:
        return replace(Checkpoint.at_start(live, launch.plan_digest), launch=launch)

    if found is None:
        return begin(store, first_state(offered), rules, now)
    state = found.state
    if (
        state is None
        or rules.executor.fresh
        or (_was_simulated(state, now) and not launch.simulated)
    ):
        live = after(state.live, offered, offered.origins) if state else offered
        kept_in = store.set_aside()
        executor = begin(store, first_state(live), rules, now)
        cause = "fresh is set" if rules.executor.fresh else "the journal is a simulation's"
        executor.say(
            Level.INFO,
            f"{cause}, so the plan starts anew; "
            f"the earlier run is in {kept_in}, and resumes if its files are moved back",
        )
        return executor
    is_ours = launch.plan_digest in (state.launched_with, plan_digest(state.live.plan))
    is_untouched = state.follows is None and not any(state.released)
    state = replace(state, launched_with=launch.plan_digest, launch=launch, all_seen=False)
    if is_untouched and not (is_ours and np.array_equal(offered.origins, state.live.origins)):
        # Nothing rests on the journal yet, so a first launch that went wrong is simply replaced.
        live = after(state.live, offered, offered.origins)
        return begin(store, first_state(live), rules, now, _resume(store, found, state, rules, now))
    if not is_ours:
        try:
            return next_executor(_resume(store, found, state, rules, now), offered, now)
        except InputError as error:
            raise InputError(
                f"{store.name} belongs to another plan, and this one cannot follow it: {error}. "
                f"To go on with that plan, launch it. {START_AFRESH}"
            ) from None
    if found.version < JOURNAL_VERSION:
        found = replace(found, data=migrated(found.data))
        store.replace(found.data, None)
    executor = _resume(store, found, state, rules, now)
    executor.record("launch", **vars(launch))
    if executor.finished and not is_untouched:
        executor.say(Level.INFO, "the journal's run is complete; fresh:=true starts the plan again")
    if rules.robots.pose_frame == "start" and not is_untouched:
        executor.say(
            Level.WARNING,
            "poses relative to the start do not show that a robot was carried or restarted; if "
            "any was, stop this launch, reset all odometry at the starts, and use fresh:=true",
        )
    return executor


def _resume(store: Store, found: _Found, state: Checkpoint, rules: Rules, now: Moment) -> Executor:
    executor = Executor(state, Journal(store, len(found.data)), rules, now)
    if store.has_unsaved_hold():
        executor.set_paused(paused=True)
        executor.say(
            Level.WARNING,
            "a pause or a reported delay could not be written before the restart, so the fleet "
            "is paused; report any delay again, and call /ses/resume",
        )
    return executor


def _was_simulated(state: Checkpoint, now: Moment) -> bool:
    if state.launch:
        return state.launch.simulated
    # Version 1 does not say, but a simulation's clock starts at zero.
    return state.clock_s is not None and state.clock_s < _YEAR_2001_S <= now.clock_s
