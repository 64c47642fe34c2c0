"""Which plan a starting executor runs: the journal's, the parameters', or the next one."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ses_ros.errors import InputError
from ses_ros.fleet.clock import Moment
from ses_ros.fleet.executor.executor import Executor
from ses_ros.fleet.executor.launch_check import START_AFRESH
from ses_ros.fleet.executor.plan_handover import after, begin, next_executor
from ses_ros.fleet.journal.checkpoint import Checkpoint, Launch
from ses_ros.fleet.journal.records import (
    JOURNAL_VERSION,
    Journal,
    Store,
    decode,
    encode,
    migrated,
    opening_size,
    timed_record,
)
from ses_ros.fleet.journal.site_fields import lane_fields, plan_digest
from ses_ros.fleet.messages import LivePlan
from ses_ros.fleet.notices import Level
from ses_ros.fleet.settings import Rules
from ses_ros.site.lane_graph import LaneGraph

LAUNCH_ID_VARIABLE = "SES_ROS_LAUNCH_ID"
"""An environment variable and not a parameter, since users copy parameters between launches."""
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
    """Resumes from the journal, or else begins the plan that the parameters name.

    `offered` may be the error from reading that plan, since a restart does not need the plan.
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
    """The journal's complete records."""
    version: int = 0
    state: Checkpoint | None = None
    """None if the journal is damaged."""
    opening_size: int = 0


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
    return _Found(data[:size], records[0]["journal_version"], state, opening_size(data, records))


def _launch(
    store: Store, found: _Found | None, offered: LivePlan, rules: Rules, now: Moment, launch: Launch
) -> Executor:
    if found is None:
        return begin(store, _first_state(offered, launch), rules, now)
    state = found.state
    if (
        state is None
        or rules.executor.fresh
        or (_was_simulated(state, now) and not launch.simulated)
    ):
        live = after(state.live, offered, offered.origins) if state else offered
        kept_in = store.set_aside()
        executor = begin(store, _first_state(live, launch), rules, now)
        cause = "fresh is set" if rules.executor.fresh else "the journal is a simulation's"
        executor.say(
            Level.INFO,
            f"{cause}, so the plan starts again; "
            f"the earlier run is in {kept_in}, and resumes if its files are moved back",
        )
        return executor
    is_same_plan = launch.plan_digest == plan_digest(state.live.plan)
    has_new_lanes = is_same_plan and not _are_alike(offered.lanes, state.live.lanes)
    is_ours = is_same_plan or (
        launch.plan_digest == state.launched_with
        and not _is_edited(offered.lanes, state.live.lanes)
    )
    # Live routes lie on the journal's lanes.
    is_ours &= not (has_new_lanes and state.routes_are_live)
    state = replace(state, launched_with=launch.plan_digest, launch=launch, all_seen=False)
    if _is_untouched(state) and not (
        is_ours and np.array_equal(offered.origins, state.live.origins)
    ):
        # Nothing depends on the journal yet, so a first launch that went wrong is simply replaced.
        first = _first_state(after(state.live, offered, offered.origins), launch)
        return begin(store, first, rules, now, _resume(store, found, state, _as_it_was(rules), now))
    if not is_ours:
        try:
            earlier = _resume(store, found, state, _as_it_was(rules), now)
            return next_executor(earlier, offered, now, rules)
        except InputError as error:
            other = "map" if is_same_plan else "plan"
            raise InputError(
                f"{store.name} belongs to another {other}, and this one cannot follow it: {error}. "
                f"To go on with that {other}, launch it. {START_AFRESH}"
            ) from None
    data = found.data if found.version == JOURNAL_VERSION else migrated(found.data)
    if has_new_lanes:
        state.live = replace(state.live, lanes=offered.lanes)
        fields = lane_fields(offered.lanes)
        data += encode(timed_record("lanes", state.time_s, state.clock_s or 0, **fields))
    if data != found.data:
        store.replace(data, None)
    executor = _resume(store, replace(found, data=data), state, rules, now)
    executor.recorder.add("launch", **vars(launch))
    if not _is_untouched(state):
        _advise_on_resuming(executor)
    return executor


def _first_state(live: LivePlan, launch: Launch) -> Checkpoint:
    return replace(Checkpoint.at_start(live, launch.plan_digest), launch=launch)


def _is_untouched(state: Checkpoint) -> bool:
    has_goals = any(not goal.of_plan for goal in state.goals.open.values())
    return state.follows is None and not (any(state.released) or state.closures or has_goals)


def _as_it_was(rules: Rules) -> Rules:
    """Turns rerouting off, since the plan that is about to be replaced may not support it."""
    return replace(rules, routing=replace(rules.routing, reroute="false"))


def _advise_on_resuming(executor: Executor) -> None:
    if executor.finished and not executor.is_idle_fleet:
        executor.say(Level.INFO, "the journal's run is complete; fresh:=true starts the plan again")
    if executor.rules.robots.pose_frame == "start":
        executor.say(
            Level.WARNING,
            "poses relative to the start do not show that a robot was carried or restarted; if "
            "any was, stop this launch, reset all odometry at the starts, and use fresh:=true",
        )


def _resume(store: Store, found: _Found, state: Checkpoint, rules: Rules, now: Moment) -> Executor:
    executor = Executor(state, Journal(store, len(found.data), found.opening_size), rules, now)
    if store.has_unsaved_hold():
        executor.set_paused(paused=True)
        executor.say(
            Level.WARNING,
            "a pause or a reported delay, closure, cancel or removal could not be written before "
            "the restart, so the fleet is paused; repeat it, and call /ses/resume",
        )
    return executor


def is_laid_out_alike(ours: LivePlan, theirs: LivePlan) -> bool:
    """Whether two plans have the same routes and lanes, and so need the same room."""
    return plan_digest(ours.plan) == plan_digest(theirs.plan) and _are_alike(
        ours.lanes, theirs.lanes
    )


def _are_alike(ours: LaneGraph | str, theirs: LaneGraph | str) -> bool:
    if isinstance(ours, str) or isinstance(theirs, str):
        return ours == theirs
    return ours.is_same_as(theirs)


def _is_edited(ours: LaneGraph | str, theirs: LaneGraph | str) -> bool:
    """Whether a roadmap has the same places but other lanes. A plan's digest does not show it."""
    return (
        not (isinstance(ours, str) or isinstance(theirs, str))
        and bool(len(ours.site.traffic.roles))
        and ours.site.names == theirs.site.names
        and not ours.is_same_as(theirs)
    )


def _was_simulated(state: Checkpoint, now: Moment) -> bool:
    if state.launch:
        return state.launch.simulated
    # Version 1 does not say, but a simulation's clock starts at zero.
    return state.clock_s is not None and state.clock_s < _YEAR_2001_S <= now.clock_s
