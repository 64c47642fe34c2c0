"""Reads a state from a journal's records, and gives the records that a state is rebuilt from."""

from __future__ import annotations

from functools import lru_cache

import numpy as np

from ses_ros.errors import InputError
from ses_ros.fleet.journal.records import JOURNAL_VERSION, encode, text_of
from ses_ros.fleet.messages import FleetPlan
from ses_ros.fleet.settings import Rules
from ses_ros.fleet.state.records import Record, files_record, record, timed
from ses_ros.fleet.state.site_fields import lane_fields, plan_fields, plan_from_fields
from ses_ros.fleet.state.state import FleetState, stray_rows

UNREADABLE = (LookupError, TypeError, ValueError)
"""What a record raises that has the right checksum, but the wrong fields."""


def read_state(records: list[Record], name: str, rules: Rules) -> FleetState:
    """The state after a whole journal."""
    number, first = 1, records[0]
    try:
        origins = np.array(first["origins"], np.float64)
        given = FleetPlan(first["plan_id"], plan_from_fields(first["plan"]), origins)
        state = FleetState(given, rules, first["follows"])
        state.apply(record("pause", paused=first["paused"], time_s=0.0, clock_s=None))
        for each in records[1:]:
            number += 1
            state.apply(upgraded(each, state))
    except UNREADABLE as error:
        raise InputError(f"{name}, line {number}: unreadable record ({error!r})") from None
    return state


def upgraded(old: Record, state: FleetState) -> Record:
    """The adapter for versions 1 and 2, in which a splice on fixed routes is a `swap`."""
    if old["type"] != "swap":
        return old
    queues = state.graph.routes.queues_of(np.array(old["visits"], np.int32))
    return old | record("splice", tails=[], queues=queues.ravel().tolist())


def opening(state: FleetState, part: int, time_s: float, clock_s: float) -> bytes:
    """The first lines of a journal or of one of its parts."""
    given = state.given
    header = {
        "journal_version": JOURNAL_VERSION,
        "plan_id": given.plan_id,
        "part": part,
        "follows": state.follows,
        "paused": state.paused,
    }
    records, (of_plan, of_lanes) = list[Record](), _site_texts(given)
    if state.launch:
        records.append(record("launch", **vars(state.launch)))
    if state.site_files:
        records.append(files_record(state.site_files))
    records += [record("all_seen")] * state.all_seen + [record("live")] * state.routes_are_live
    if part or state.routes_are_live or state.goals.ended:
        records.append(_checkpoint(state))
    if state.closures:
        records.append(record("closures", **state.closures.fields()))
    if state.strays:
        records.append(record("strays", strays=stray_rows(state.strays)))
    if state.faults:
        records.append(record("faults", faults=list(state.faults.items())))
    records += (record("delay", robot=r, until_s=until_s) for r, until_s in state.delays.items())
    records += (record("way_back", robot=r, lanes=lanes) for r, lanes in state.ways_back.items())
    lines = [encode(header, of_plan), encode(timed(record("lanes"), time_s, clock_s), of_lanes)]
    return b"".join([*lines, *(encode(timed(each, time_s, clock_s)) for each in records)])


@lru_cache(1)
def _site_texts(given: FleetPlan) -> tuple[bytes, bytes]:
    """On a large site these take a second to write, which permissions would wait for."""
    of_plan = {"origins": given.origins.tolist(), "plan": plan_fields(given.plan)}
    return text_of(of_plan), text_of(lane_fields(given))


def _checkpoint(state: FleetState) -> Record:
    return record(
        "checkpoint",
        order_version=state.order_version,
        roster_version=state.roster.version,
        robots=state.roster.robots,
        presence=[presence.name.lower() for presence in state.roster.presence],
        reached=state.graph.reached,
        released=state.graph.released,
        **state.graph.routes.fields(is_timed=state.graph.is_timed),
        goals=state.goals.fields(),
    )
