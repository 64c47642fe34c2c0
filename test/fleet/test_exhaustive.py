"""Every interleaving on tiny sites. `make exhaustive` runs the large scopes."""

import os
from contextlib import suppress
from dataclasses import replace
from math import inf

import pytest

from ses_ros.fleet.executor import live_graph
from ses_ros.fleet.executor.executor import Executor
from ses_ros.fleet.executor.live_graph import LiveGraph
from ses_ros.fleet.executor.outbox import Outbox
from ses_ros.fleet.executor.robot_health import FleetHealth
from ses_ros.fleet.journal.records import Journal
from ses_ros.fleet.messages import Tracking
from support.exhaustive import sites
from support.exhaustive.robots import ViolationError
from support.exhaustive.search import explore
from support.exhaustive.world import Bounds

# The site, the bounds, and a floor on the states at about two thirds of their number.
SMALL = [
    ("CROSSING", Bounds(swaps=1, crashes=inf), 12_000),
    ("CONVOY", Bounds(), 12_000),
    ("TURNING_BACK", Bounds(swaps=2), 1_800),
    ("PASSING_BAY", Bounds(swaps=1), 4_000),
    ("THREE_ROBOTS", Bounds(), 12_000),
    ("ONE_STEP", Bounds(launches=1, crashes=inf), 4_000),
    ("ONE_STEP", Bounds(loads=1, pauses=inf), 700),
    ("ONE_STEP", Bounds(silences=1, timeouts=1), 2_400),
    ("ONE_STEP", Bounds(full_disks=1, crashes=inf), 2_800),
    ("ONE_STEP", Bounds(full_disks=1, pauses=1), 2_400),
]
LARGE = [
    ("LONG_CROSSING", Bounds(swaps=2, crashes=inf), 150_000),
    ("CONVOY", Bounds(swaps=1), 25_000),
    ("PASSING_BAY", Bounds(swaps=1, crashes=inf), 23_000),
    ("THREE_ROBOTS", Bounds(swaps=1), 90_000),
    ("CROSSING", Bounds(launches=1, crashes=inf), 24_000),
    ("TURNING_BACK", Bounds(swaps=1, full_disks=1, crashes=1), 35_000),
    ("TURNING_BACK", Bounds(launches=1, loads=1, pauses=1), 39_000),
    ("ONE_STEP", Bounds(loads=1, pauses=inf, crashes=inf), 11_000),
    ("ONE_STEP", Bounds(silences=inf, timeouts=1, crashes=inf), 28_000),
    ("ONE_STEP", Bounds(read_only_disks=1, pauses=1, loads=1), 7_000),
    ("ONE_STEP", Bounds(full_disks=1, launches=1), 2_300),
    ("ONE_STEP", Bounds(full_disks=1, pauses=1, crashes=1), 21_000),
]
SCOPES = LARGE if os.environ.get("SES_ROS_EXHAUSTIVE") else SMALL


def words(value):
    if isinstance(value, Bounds):
        return ",".join(f"{kind}={most}" for kind, most in value._asdict().items() if most)
    return None


@pytest.mark.parametrize(("site", "bounds", "least_states"), SCOPES, ids=words)
def test_every_state_is_safe_and_can_finish(site, bounds, least_states):
    covered = explore(getattr(sites, site), bounds)
    print(
        f"\n{site} {words(bounds)}: {covered.states:,} states, {covered.transitions:,} transitions"
        f" (executor: {covered.executor_states:,} states, {covered.executor_events:,} events)"
    )
    assert covered.states >= least_states


def silence_frees_locations(patch):
    heartbeat = Executor.heartbeat

    def trusting_heartbeat(self):
        for robot, health in enumerate(self.health.robots):
            if health.tracking is Tracking.SILENT:
                self.graph.arrive(robot, self.graph.released[robot])
        heartbeat(self)

    patch.setattr(Executor, "heartbeat", trusting_heartbeat)


def a_proposal_may_overtake(patch):
    patch.setattr(LiveGraph, "_check_released", lambda *_: None)


def a_proposal_may_close_a_cycle(patch):
    patch.setattr(live_graph, "deadlocked_robots", lambda _: [])


def a_failed_write_is_ignored(patch):
    sync = Journal.sync

    def careless_sync(self, last):
        with suppress(OSError):
            sync(self, last)

    patch.setattr(Journal, "sync", careless_sync)


def an_unsaved_pause_is_confirmed(patch):
    patch.setattr(Journal, "would_lose_hold", False)


def the_journal_says_where_robots_are(patch):
    patch.setattr(FleetHealth, "is_sound", lambda *_: True)


def an_arrival_takes_permissions_back(patch):
    take_permissions = Outbox.take_permissions

    def shortened(*arguments):
        due = take_permissions(*arguments)
        return [replace(each, points=each.points[:1]) if each.first_index else each for each in due]

    patch.setattr(Outbox, "take_permissions", shortened)


def released_counts_as_arrived(patch):
    finished = property(lambda self: self.graph.released == self.graph.moves)
    patch.setattr(Executor, "finished", finished)


def permissions_are_sent_only_once(patch):
    patch.setattr(Outbox, "repeat", lambda _: None)


@pytest.mark.parametrize(
    ("mistake", "site", "bounds", "violation"),
    [
        (silence_frees_locations, "ONE_STEP", Bounds(silences=1), "both occupy or hold"),
        (a_proposal_may_overtake, "CROSSING", Bounds(swaps=1), "both occupy or hold"),
        (a_proposal_may_close_a_cycle, "PASSING_BAY", Bounds(swaps=1), "deadlock"),
        (a_failed_write_is_ignored, "ONE_STEP", Bounds(full_disks=1), "restart would not know"),
        (an_unsaved_pause_is_confirmed, "ONE_STEP", Bounds(read_only_disks=1, pauses=1), "is lost"),
        (the_journal_says_where_robots_are, "ONE_STEP", Bounds(launches=1), "is not on it"),
        (an_arrival_takes_permissions_back, "CROSSING", Bounds(), "shrinks"),
        (released_counts_as_arrived, "ONE_STEP", Bounds(), "says finished"),
        (permissions_are_sent_only_once, "ONE_STEP", Bounds(), "deadlock"),
    ],
    ids=words,
)
def test_a_broken_rule_is_found(monkeypatch, mistake, site, bounds, violation):
    mistake(monkeypatch)
    with pytest.raises(ViolationError, match=violation):
        explore(getattr(sites, site), bounds)


def test_the_trace_is_a_shortest_one(monkeypatch):
    a_failed_write_is_ignored(monkeypatch)
    with pytest.raises(ViolationError) as found:
        explore(sites.ONE_STEP, Bounds(full_disks=1))
    steps = [line.split()[1] for line in str(found.value).splitlines()[1:]]
    assert steps == ["start:", "fill_disk:", "report_in_one_burst:"]


def test_new_state_of_the_executor_is_told_apart(monkeypatch):
    before = explore(sites.ONE_STEP, Bounds()).executor_states
    heartbeat = Executor.heartbeat

    def toggling_heartbeat(self):
        self.health.is_odd = not getattr(self.health, "is_odd", False)
        heartbeat(self)

    monkeypatch.setattr(Executor, "heartbeat", toggling_heartbeat)
    assert explore(sites.ONE_STEP, Bounds()).executor_states > before
