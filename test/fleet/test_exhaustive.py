"""Every interleaving on tiny sites. `make exhaustive` runs the large scopes."""

import os
from contextlib import suppress
from dataclasses import replace
from math import inf

import pytest

from ses_ros.fleet.executor.executor import Executor
from ses_ros.fleet.executor.outbox import Outbox
from ses_ros.fleet.health.robot_health import FleetHealth
from ses_ros.fleet.journal.records import Journal
from ses_ros.fleet.messages import Tracking
from ses_ros.fleet.state import splices
from ses_ros.fleet.state.state import FleetState
from support.exhaustive import hosts, live_mistakes, sites
from support.exhaustive.requests import Add, Cancel, Close, GoTo, Reload, Remove, RemoveInPlace
from support.exhaustive.robots import ViolationError
from support.exhaustive.search import explore
from support.exhaustive.sites import A, B, C, D
from support.exhaustive.world import Bounds
from support.faults import zone_breaches


def asking(*requests, **bounds):
    return Bounds(requests=requests, **bounds)


TO_A, TO_B, TO_C = GoTo("a", 1, A), GoTo("b", 1, B), GoTo("c", 1, C)
THEN_TO_D, HOLD_AT_B = GoTo("d", 1, D, queue=True), GoTo("hold", 1, B, hold=True)
DWELL_AND_HOLD = GoTo("both", 1, B, dwell_s=1.0, hold=True)
# On MERGING, the first robot must go on from these, to let the second pass.
STOP_AT_B, DWELL_AT_B = GoTo("stop", 0, B), GoTo("dwell", 0, B, dwell_s=1.0)
CLOSE_B, CLOSE_C, CLOSE_AB, CLOSE_BC = map(Close, ((B,), (C,), (A, B), (B, C)))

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
    ("IDLE", Bounds(checkpoints=1, crashes=1), 800),
    ("PARKED", Bounds(splices=1, new_visits=2), 500),
    ("PARKED", Bounds(splices=1, new_visits=2, with_times=True), 500),
    ("FOLLOWING", asking(TO_A, crashes=1), 2_300),
    ("MERGING", asking(DWELL_AT_B), 3_000),
    ("FOLLOWING", asking(CLOSE_B), 400),
    ("PARKED", asking(CLOSE_C, CLOSE_BC, full_disks=1), 750),
    ("FOLLOWING", asking(Remove(0)), 1_500),
    ("PARKED", asking(Remove(1), Add(1)), 440),
    ("PARKED", asking(Add(2), GoTo("hold", 2, C, hold=True), checkpoints=1), 270),
    ("REBUILT", asking(Reload()), 450),
    ("RECUT", asking(Reload()), 140),
    ("ZONE", Bounds(), 290),
    ("ZONE_WITH_LANES", asking(Cancel(0)), 310),
    ("PARKED_AT_ZONE", Bounds(splices=1, new_visits=1), 520),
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
    ("LIVE_FOLLOWING", Bounds(splices=1, new_visits=2), 8_000),
    ("PARKED", Bounds(splices=2, new_visits=1), 1_000),
    ("PARKED", Bounds(splices=2, new_visits=1, with_times=True), 2_300),
    ("PARKED", Bounds(splices=1, new_visits=2, with_times=True, checkpoints=1, crashes=1), 22_000),
    ("PARKED_AT_ZONE", Bounds(splices=1, new_visits=2, with_times=True), 750),
    ("PARKED", asking(GoTo("b", 0, B), splices=1, new_visits=2), 1_000),
    ("PARKED", asking(TO_C, CLOSE_C, splices=1, new_visits=1, crashes=1), 11_000),
    ("PARKED", asking(TO_C, splices=1, new_visits=1, full_disks=1), 1_500),
    ("CROSSING_WITH_LANES", asking(Cancel(0), swaps=1), 7_500),
    ("FOLLOWING", asking(HOLD_AT_B, THEN_TO_D, Cancel(1)), 4_300),
    ("MERGING", asking(DWELL_AT_B, crashes=1), 21_000),
    ("PARKED", asking(DWELL_AND_HOLD, Cancel(1), checkpoints=1, crashes=1), 5_000),
    ("PARKED", asking(TO_C, TO_A, Cancel(1, "c"), full_disks=1), 700),
    ("IDLE", asking(HOLD_AT_B, launches=1, checkpoints=1), 1_100),
    ("FOLLOWING", asking(CLOSE_AB, full_disks=1), 2_000),
    ("FOLLOWING", asking(RemoveInPlace(0)), 4_400),
    ("PARKED", asking(RemoveInPlace(1), Add(1), crashes=1), 7_300),
    ("PARKED", asking(Remove(1), Add(1), splices=1, new_visits=1), 6_500),
    ("PARKED", asking(Remove(1), read_only_disks=1), 1_200),
    ("FOLLOWING", asking(Add(2)), 5_200),
    ("PARKED", asking(Add(2), full_disks=1, crashes=1), 3_500),
    ("PARKED", asking(Add(2), splices=1, new_visits=1), 1_300),
    ("REBUILT", asking(Reload(), crashes=1), 4_400),
    ("REBUILT", asking(Reload(), HOLD_AT_B, CLOSE_BC), 9_900),
    ("REBUILT", asking(Reload(), full_disks=1, checkpoints=1), 8_700),
    ("REBUILT", asking(Reload(), RemoveInPlace(0)), 24_000),
    ("PARKED_RECUT", asking(Reload(), splices=1, new_visits=2), 800),
    ("IDLE_REBUILT", asking(HOLD_AT_B, Remove(0), edits=1), 2_800),
    ("IDLE_REBUILT", asking(TO_C, splices=1, new_visits=1, edits=1, crashes=1), 44_000),
    ("ZONE", Bounds(swaps=1), 8_500),
    ("ZONE", Bounds(loads=1, launches=1), 6_000),
    ("PARKED_AT_ZONE", Bounds(splices=1, new_visits=2), 4_700),
    ("ZONE_WITH_LANES", asking(Cancel(0), swaps=1), 7_200),
    ("ZONE_WITH_LANES", asking(RemoveInPlace(0)), 5_000),
    ("ZONE_WITH_LANES", asking(Remove(0), crashes=1), 11_500),
]
SCOPES = LARGE if os.environ.get("SES_ROS_EXHAUSTIVE") else SMALL


def words(value):
    if isinstance(value, Bounds):
        counts = value._replace(requests=())._asdict().items()
        return ",".join((*map(str, value.requests), *(f"{kind}={n}" for kind, n in counts if n)))
    return None


@pytest.mark.parametrize(("site", "bounds", "least_states"), SCOPES, ids=words)
def test_every_state_is_safe_and_can_finish(site, bounds, least_states):
    covered = explore(getattr(sites, site), bounds)
    print(
        f"\n{site} {words(bounds)}: {covered.states:,} states, {covered.transitions:,} transitions"
        f" (executor: {covered.executor_states:,} states, {covered.executor_events:,} events)"
    )
    assert covered.states >= least_states


def without_the_journals_sum(patch):
    """Those checks would find some mistakes first, and leave the one that is meant untried."""
    patch.setattr(hosts, "check_journal", lambda *_: None)
    patch.setattr(hosts, "check_checkpoint", lambda *_: None)


def silence_frees_locations(patch):
    heartbeat = Executor.heartbeat

    def trusting_heartbeat(self):
        for robot, health in enumerate(self.health.robots):
            if health.tracking is Tracking.SILENT:
                self.state.graph.reached[robot] = self.state.graph.released[robot]
        heartbeat(self)

    patch.setattr(Executor, "heartbeat", trusting_heartbeat)
    without_the_journals_sum(patch)


def a_proposal_may_overtake(patch):
    patch.setattr(splices, "_check_released", lambda *_: None)


def a_proposal_may_close_a_cycle(patch):
    patch.setattr(splices, "deadlocked_robots", lambda _: [])


def a_failed_write_is_ignored(patch):
    sync = Journal.sync

    def careless_sync(self, last):
        with suppress(OSError):
            sync(self, last)

    patch.setattr(Journal, "sync", careless_sync)
    without_the_journals_sum(patch)


def an_unsaved_pause_is_confirmed(patch):
    patch.setattr(Journal, "would_lose_stop", False)


def the_journal_says_where_robots_are(patch):
    patch.setattr(FleetHealth, "is_sound", lambda *_: True)


def an_arrival_takes_permissions_back(patch):
    permission = Outbox._permission

    def shortened(*arguments):
        due = permission(*arguments)
        return replace(due, points=due.points[:1]) if due.first_index else due

    patch.setattr(Outbox, "_permission", shortened)


def released_counts_as_arrived(patch):
    finished = property(lambda self: self.graph.released == self.graph.moves)
    patch.setattr(FleetState, "finished", finished)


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
        (zone_breaches.only_locations_have_queues, "ZONE", Bounds(), "both in a zone"),
        (zone_breaches.a_zone_may_be_overtaken_in, "ZONE", Bounds(swaps=1), "zone"),
        (
            zone_breaches.live_routes_keep_the_plans_zones,
            "PARKED_AT_ZONE",
            Bounds(splices=1, new_visits=2),
            "both in a zone",
        ),
    ],
    ids=words,
)
def test_a_broken_rule_is_found(monkeypatch, mistake, site, bounds, violation):
    mistake(monkeypatch)
    with pytest.raises(ViolationError, match=violation):
        explore(getattr(sites, site), bounds)


ONE_SPLICE = Bounds(splices=1, new_visits=2)
TIMED_SPLICE = ONE_SPLICE._replace(with_times=True)


@pytest.mark.parametrize(
    ("mistake", "site", "bounds", "violation"),
    [
        (
            "a_tail_may_replace_a_release",
            "LIVE_FOLLOWING",
            Bounds(splices=1),
            "snapshot is wrong",
        ),
        ("a_tail_may_leave_the_lanes", "PARKED", ONE_SPLICE, "no lane does"),
        (
            "a_tail_may_use_a_closed_lane",
            "PARKED",
            asking(CLOSE_C, splices=1, new_visits=1),
            "routed to",
        ),
        ("a_splice_may_overtake", "PARKED", ONE_SPLICE, "occupy or hold"),
        ("a_splice_may_close_a_cycle", "PARKED", ONE_SPLICE, "deadlock"),
        ("a_route_may_end_in_the_way", "PARKED", Bounds(splices=1, new_visits=1), "deadlock"),
        ("times_may_overtake", "LIVE_FOLLOWING", TIMED_SPLICE, "occupy or hold"),
        ("times_may_close_a_cycle", "PARKED", TIMED_SPLICE, "deadlock"),
        ("a_splice_may_be_for_an_older_order", "PARKED", ONE_SPLICE, "stale splice"),
        ("a_splice_may_be_for_an_older_goal", "PARKED", ONE_SPLICE, "stale splice"),
        ("a_closure_stops_nothing", "FOLLOWING", asking(CLOSE_AB), "confirmed closed"),
        (
            "an_obstacle_closes_nothing",
            "FOLLOWING",
            asking(RemoveInPlace(0)),
            "both occupy or hold",
        ),
        ("a_goal_stops_nothing", "MERGING", asking(STOP_AT_B), "past its goal"),
        ("a_dwell_stops_nothing", "MERGING", asking(DWELL_AT_B), "past its goal"),
        ("a_hold_is_forgotten", "FOLLOWING", asking(HOLD_AT_B), "does not hold"),
        ("released_counts_as_reached", "MERGING", asking(STOP_AT_B), "is not there"),
        ("a_repeated_goal_is_taken_again", "PARKED", asking(TO_C), "taken twice"),
        ("a_cancel_cuts_at_the_release", "MERGING", asking(Cancel(0)), "UnsafeOrderError"),
        ("a_leaving_robot_is_released", "FOLLOWING", asking(Remove(1)), "confirmed removed"),
        ("a_removal_frees_at_once", "FOLLOWING", asking(Remove(0)), "counts as gone"),
        ("a_robot_joins_anywhere", "FOLLOWING", asking(Add(2)), "both occupy or hold"),
        ("a_goal_is_not_recorded", "PARKED", asking(TO_C), "journal does not add up"),
        ("a_checkpoint_lacks_the_stays", "PARKED", asking(HOLD_AT_B), "checkpoint does not add up"),
        (
            "an_unwritten_end_is_announced",
            "PARKED",
            asking(TO_B, full_disks=1),
            "promise is broken",
        ),
        (
            "an_unwritten_closure_is_not_marked",
            "PARKED",
            asking(CLOSE_C, full_disks=1),
            "promise is broken",
        ),
        ("a_reload_keeps_lost_lanes", "REBUILT", asking(Reload()), "no lane does"),
        (
            "a_reload_forgets_the_zones_of_what_remains",
            "PARKED_RECUT",
            asking(Reload(), splices=1, new_visits=1),
            "zone",
        ),
        ("a_reload_drops_a_hold", "IDLE_REBUILT", asking(HOLD_AT_B, Reload()), "promise is broken"),
        (
            "a_launch_forgets_a_removal",
            "IDLE_REBUILT",
            asking(Remove(0), edits=1),
            "promise is broken",
        ),
        ("half_a_write_counts", "FOLLOWING", asking(TO_A, crashes=1), "is lost"),
    ],
    ids=words,
)
def test_a_broken_rule_of_live_routes_is_found(monkeypatch, mistake, site, bounds, violation):
    getattr(live_mistakes, mistake)(monkeypatch)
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
