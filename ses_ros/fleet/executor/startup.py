"""Which plan a starting executor runs: the journal's, the parameters', or the next one."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace

from ses_ros.errors import InputError
from ses_ros.fleet.clock import Moment
from ses_ros.fleet.executor.executor import Executor
from ses_ros.fleet.health.launch_check import START_AFRESH
from ses_ros.fleet.journal.checkpoint import opening, read_state
from ses_ros.fleet.journal.records import (
    JOURNAL_VERSION,
    Journal,
    Store,
    decode,
    migrated,
    opening_size,
)
from ses_ros.fleet.messages import FleetPlan
from ses_ros.fleet.notices import Level
from ses_ros.fleet.refusals import Code, RefusedError, code_of
from ses_ros.fleet.settings import Rules
from ses_ros.fleet.site_change.findings import Findings
from ses_ros.fleet.site_change.new_launch import check_reloaded_files, continues, launch_records
from ses_ros.fleet.site_change.next_plan import after, next_state
from ses_ros.fleet.state.records import Launch, Record, record, timed
from ses_ros.fleet.state.site_fields import digests, plan_digest
from ses_ros.fleet.state.state import FleetState

LAUNCH_ID_VARIABLE = "SES_ROS_LAUNCH_ID"
"""An environment variable and not a parameter, since users copy parameters between launches."""
SIMULATED_VARIABLE = "SES_ROS_SIMULATED"

_YEAR_2001_S = 1e9
_STARTED_BY_HAND = Launch()
_HOW_TO_FORCE = "To force it, launch once with force_site:=true"


@dataclass(frozen=True)
class _Found:
    data: bytes
    """The journal's complete records."""
    records: list[Record]
    state: FleetState

    @property
    def launch(self) -> Launch:
        """Version 1 has only the plan's digest, but a simulation's clock starts at zero."""
        state = self.state
        was_early = state.clock_s is not None and state.clock_s < _YEAR_2001_S
        return state.launch or Launch("", was_early, self.records[0].get("launched_with", ""))


def start_executor(
    store: Store,
    offered: FleetPlan | InputError,
    rules: Rules,
    now: Moment,
    launch: Launch = _STARTED_BY_HAND,
) -> Executor:
    """Resumes from the journal, or else begins the plan that the parameters name.

    `offered` may be the error from reading that plan, since a restart does not need the plan.
    """
    with _naming(store, "read"):
        data = store.read()
    found = None if data is None else _read(data, store.name, rules)
    if found and launch.launch_id == found.launch.launch_id != "":
        return _restart(store, found, offered, now)
    if isinstance(offered, InputError):
        raise offered
    launch = replace(launch, **digests(offered))
    with _naming(store, "write"):
        if found and not (rules.executor.fresh or _is_simulations(found, launch, now)):
            return _carry_over(store, found, offered, launch, now)
        kept_in = "" if data is None else store.set_aside()
        given = after(found.state.given, offered, offered.origins) if found else offered
        executor = _begin(store, FleetState(given, rules), now, launch)
    if kept_in:
        cause = "fresh is set" if rules.executor.fresh else "the journal is a simulation's"
        executor.say(
            Level.INFO,
            f"{cause}, so the plan starts again; "
            f"the earlier run is in {kept_in}, and resumes if its files are moved back",
        )
    return executor


def next_executor(current: Executor, offered: FleetPlan, now: Moment) -> Executor:
    """Begins a plan that starts where the robots stand, or raises and changes nothing."""
    if current.journal_fault:
        raise RefusedError(Code.JOURNAL_FAULT, current.journal_fault)
    findings, store = Findings(force=False), current.journal.store
    state = next_state(current.state, offered, findings, now, current.now_s, is_launch=False)
    findings.check("")
    with _naming(store, "write"):
        return _begin(store, state, now, kept_as=str(current.state.given.plan_id))


def _read(data: bytes, name: str, rules: Rules) -> _Found | None:
    """None for a damaged journal, which only `fresh` gets past."""
    try:
        records, size = decode(data, name)
        return _Found(data[:size], records, read_state(records, name, rules))
    except InputError as error:
        if rules.executor.fresh:
            return None
        raise InputError(f"{error}. {START_AFRESH}") from None


def _is_simulations(found: _Found, launch: Launch, now: Moment) -> bool:
    is_real = not launch.simulated and (found.state.launch or now.clock_s >= _YEAR_2001_S)
    return found.launch.simulated and bool(is_real)


def _restart(store: Store, found: _Found, offered: FleetPlan | InputError, now: Moment) -> Executor:
    executor = _resume(store, found, now, [])
    if isinstance(offered, InputError) or plan_digest(offered.plan) != found.launch.plan_digest:
        executor.say(
            Level.WARNING,
            "the plan's files have changed since the launch; the fleet keeps the plan that it "
            "runs. Take an edited site with `ses-ros reload`, or another plan with `ses-ros load`",
        )
    return executor


def _carry_over(
    store: Store, found: _Found, offered: FleetPlan, launch: Launch, now: Moment
) -> Executor:
    """A new launch goes on with the journal's plan, or begins the next one where that ended."""
    old, findings = found.state, Findings(found.state.rules.executor.force_site)
    if goes_on := continues(old, found.launch, offered, launch):
        with _checking(findings, f"the fleet in {store.name} cannot go on with the edited site"):
            records = launch_records(old, found.launch, offered, launch, findings)
        executor = _resume(store, found, now, records)
    else:
        fault = f"{store.name} belongs to another plan, and this one cannot follow it"
        with _checking(findings, fault):
            new = next_state(old, offered, findings, now, old.time_at(now.clock_s), is_launch=True)
            check_reloaded_files(old, launch, findings)
        executor = _begin(store, new, now, launch, kept_as=str(old.given.plan_id))
    for note in findings.notes:
        executor.say(Level.WARNING, note)
    if goes_on:
        _advise_on_resuming(executor)
    return executor


def _advise_on_resuming(executor: Executor) -> None:
    state = executor.state
    if any(state.graph.released) and state.finished and not state.is_idle_fleet:
        executor.say(Level.INFO, "the journal's run is complete; fresh:=true starts the plan again")
    if any(state.graph.released) and state.rules.robots.pose_frame == "start":
        executor.say(
            Level.WARNING,
            "poses relative to the start do not show that a robot was carried or restarted; if "
            "any was, stop this launch, reset all odometry at the starts, and use fresh:=true",
        )


def _begin(
    store: Store,
    state: FleetState,
    now: Moment,
    launch: Launch | None = None,
    kept_as: str | None = None,
) -> Executor:
    """Writes a new journal in one step."""
    if launch:
        state.apply(timed(record("launch", **vars(launch)), 0.0, now.clock_s))
    data = opening(state, 0, 0.0, now.clock_s)
    executor = Executor(state, Journal(store, len(data)), now)
    store.replace(data, kept_as)
    return executor


def _resume(store: Store, found: _Found, now: Moment, records: list[Record]) -> Executor:
    first, data = found.records[0], found.data
    if first["journal_version"] != JOURNAL_VERSION:
        with _naming(store, "write"):
            store.replace(data := migrated(data), None)
    journal = Journal(store, len(data), opening_size(data, found.records), first.get("part", 0))
    return Executor(found.state, journal, now, records)


def is_laid_out_alike(ours: FleetPlan, theirs: FleetPlan) -> bool:
    """Whether two plans have the same routes and lanes, and so need the same room."""
    if ours.lanes is None or theirs.lanes is None:
        is_alike = ours.lanes is theirs.lanes
    else:
        is_alike = ours.lanes.is_same_as(theirs.lanes)
    return is_alike and plan_digest(ours.plan) == plan_digest(theirs.plan)


@contextmanager
def _naming(store: Store, verb: str) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        fault = f"cannot {verb} {store.name}: {error.strerror}"
        raise RefusedError(Code.JOURNAL_FAULT, fault) from None


@contextmanager
def _checking(findings: Findings, what: str) -> Iterator[None]:
    try:
        yield
        findings.check(_HOW_TO_FORCE)
    except InputError as error:
        advice = f"To go on as before, launch with the earlier files. {START_AFRESH}"
        raise RefusedError(code_of(error), f"{what}: {error}. {advice}") from None
