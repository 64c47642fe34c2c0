"""What a real executor has written, read back for the replay."""

import random
from contextlib import closing
from dataclasses import replace

import numpy as np
import pytest
from view.live_story import GOAL_ID, NEWCOMER, tell_story

from ses_ros.errors import InputError
from ses_ros.fleet.journal import records
from ses_ros.fleet.journal.file import JournalFile
from ses_ros.fleet.journal.history import read_records
from ses_ros.fleet.journal.run_folder import JOURNAL_NAME, earlier_parts
from ses_ros.fleet.journal.run_record import NOWHERE, DelaySpan, Passing, Span, Standing
from ses_ros.fleet.live_messages import Presence
from ses_ros.fleet.state.records import timed
from ses_ros.graph.tpg import NOBODY
from ses_ros.view.replay import Scene, scene_data
from ses_ros.view.waiting import passings, standings
from support.executor_harness import ExecutorHarness
from support.fleet_plans import crossing
from support.live_harness import LiveHarness, floor_of, idle, planned

HALL = floor_of(*["......"] * 4)
EAST = [(x, 2) for x in range(6)]
SOUTH = [(4, 0)] * 5 + [(4, y) for y in (1, 2, 3)]


@pytest.fixture
def store(tmp_path):
    with closing(JournalFile(tmp_path)) as journal:
        yield journal


@pytest.fixture(scope="module")
def story(tmp_path_factory):
    folder = tmp_path_factory.mktemp("story")
    tell_story(folder)
    return read_records(folder)[0]


@pytest.fixture
def small_parts(monkeypatch):
    monkeypatch.setattr(records, "_full_size", lambda opening_size: opening_size + 300)


def driven(record, robot):
    visits = range(*record.plan.offsets[robot : robot + 2])
    return [record.plan.place_of(v) for v in visits if not np.isnan(record.arrived_s[v])]


def append(run_dir, kind, time_s, **fields):
    with (run_dir / JOURNAL_NAME).open("ab") as file:
        file.write(records.encode(timed({"type": kind, **fields}, time_s, time_s)))


def test_routes_are_those_that_were_driven(store, tmp_path):
    fleet, rng = LiveHarness(idle(HALL, 5), store), random.Random(1)
    names = fleet.executor.state.given.lanes.site.names
    starts = rng.sample(names, 5)
    fleet.standing = {f"robot{n}": fleet.position(start) for n, start in enumerate(starts)}
    for _ in range(80):
        fleet.step().go(rng.randrange(5), rng.choice(names))
        fleet.stalled = {rng.randrange(5)}
    (record,) = read_records(tmp_path)
    for robot, start in enumerate(starts):
        assert driven(record, robot) == [start, *fleet.visited[robot]]
    ended = [(span.goal.goal_id, span.state) for span in record.live.goals if span.state != "open"]
    assert ended == [(goal.goal_id, goal.state) for goal in fleet.ended]


def test_a_goal_begins_when_the_one_before_ends_and_a_stay_follows_it(story):
    assert story.live.goals[0].goal.goal_id == GOAL_ID
    assert [(g.taken_s, g.start_s, g.end_s, g.state) for g in story.live.goals] == [
        (0, 0, 23, "reached"),
        (0, 23, 28, "reached"),
        (40, 40, 50, "cancelled"),
        (100, 100, 100, "open"),
    ]
    assert story.live.stays == (Span(0, 23, 27, False), Span(0, 28, 40, True))


def test_only_another_way_to_the_same_goal_is_a_detour(story):
    ((detour,),) = (swap.detours for swap in story.swaps)
    old, new = ([story.plan.site.name(at) for at in way] for way in (detour.old, detour.new))
    assert old == ["(1,0)", "(2,0)", "(3,0)"]
    assert new == driven(story, 0)[1:-1]


def test_a_robot_waits_for_a_route_or_is_blocked(story):
    assert Span(0, 0, 2, Standing(NOWHERE, NOBODY)) in story.waits
    assert Span(0, 40, 50, Standing(NOWHERE, NOBODY, is_blocked=True)) in story.waits


def test_closures_faults_and_pauses_last_as_long_as_they_did(story):
    closures = {span.key.kind: (span.start_s, span.end_s) for span in story.live.closures}
    assert closures == {"lane": (5, 100), "place": (40, 55), "obstacle": (70, 85)}
    assert story.faults == (Span(1, 60, 70, "silent"), Span(2, 90, 92, "off_route"))
    assert story.sightings == (Span(2, 90, 92, (4.5, 0.25)),)
    assert story.pauses == (Span(None, 0, 10, True),)


def test_a_robot_leaves_and_joins_again_elsewhere(story):
    assert story.plan.robots == ("robot0", "robot1", NEWCOMER)
    assert [(s.start_s, s.end_s, s.value) for s in story.live.presences if s.key == 1] == [
        (0, 70, Presence.PRESENT),
        (80, 85, Presence.JOINING),
        (85, 100, Presence.PRESENT),
    ]
    assert driven(story, 1)[-2:] == ["(2,0)", "(0,1)"]


def test_what_was_released_to_a_removed_robot_is_not_driven(store, tmp_path):
    fleet = LiveHarness(planned(HALL, [[(x, 0) for x in range(6)]]), store).step(2)
    fleet.silent.add(0)
    fleet.step().do("remove", "robot0")
    (record,) = read_records(tmp_path)
    assert len(record.plan.locations) == len(driven(record, 0)) == 1 + len(fleet.visited[0])
    assert [(g.goal.goal_id, g.start_s, g.state) for g in record.live.goals] == [
        ("plan/robot0", 0, "cancelled")
    ]


@pytest.mark.usefixtures("small_parts")
def test_checkpoints_change_nothing_that_is_shown(story, tmp_path):
    def shown(record):
        goals = [replace(g, goal=replace(g.goal, goal_id="")) for g in record.live.goals]
        swaps = [replace(swap, search_s=0.0) for swap in record.swaps]
        record = replace(record, swaps=swaps, live=replace(record.live, goals=goals))
        return scene_data(Scene("", {"": record}, "s"))

    tell_story(tmp_path)
    assert len(earlier_parts(tmp_path)) > 10
    (record,) = read_records(tmp_path)
    assert shown(record) == shown(story)


@pytest.mark.usefixtures("small_parts")
def test_a_run_begins_with_whichever_part_is_the_first_after_a_gap(story, tmp_path):
    tell_story(tmp_path)
    parts = earlier_parts(tmp_path)
    for part in (*parts[1:], parts[0]):
        part.unlink()
        (record,) = read_records(tmp_path)
        assert record.lost_s + record.end_s == 101
        own = driven(record, 0)
        assert own == driven(story, 0)[-len(own) :]
    assert [(span.key.kind, span.start_s) for span in record.live.closures] == [("lane", 0)]


@pytest.mark.usefixtures("small_parts")
def test_a_fixed_plan_can_lose_its_first_parts_too(store, tmp_path):
    harness = ExecutorHarness(crossing(), store=store).see_all()
    harness.executor.report_delay("robot1", 2)
    harness.drive(0)
    harness.wait(2)
    assert read_records(tmp_path)[0].delays == (DelaySpan(1, 0, 2),)
    harness.drive(1)
    for part in earlier_parts(tmp_path):
        part.unlink()
    (record,) = read_records(tmp_path)
    assert (record.live, record.lost_s) == (None, 2)
    assert driven(record, 0) == ["(7,0)"]


def test_the_waits_and_swaps_of_a_fixed_plan_are_those_that_follow_from_it(store, tmp_path):
    fleet = LiveHarness(planned(HALL, [EAST, SOUTH]), store)
    fleet.stalled.add(0)
    fleet.executor.report_delay("robot0", 20)
    fleet.step(25).stalled.clear()
    fleet.finish()
    (record,) = read_records(tmp_path)
    bare = replace(record, waits=None, swaps=[replace(s, passing=None) for s in record.swaps])
    assert set(standings(record)) == set(standings(bare)) != set()
    assert passings(record) == passings(bare) == [Passing(sooner=(1,), later=(0,))]


def test_a_splice_without_tails_is_a_swap(store, tmp_path):
    fleet = LiveHarness(planned(HALL, [EAST, SOUTH]), store)
    fleet.do("close", "(0,0)")
    fleet.do("reopen", "(0,0)")
    assert fleet.splice(queues=[(1, 2), (0, 4)])
    (swap,) = read_records(tmp_path)[0].swaps
    assert (swap.passing, swap.detours) == (Passing(sooner=(1,), later=(0,)), ())


def test_faults_lengthen_a_fixed_plans_run_only_until_it_has_finished(store, tmp_path):
    harness = ExecutorHarness(crossing(), store=store).see_all()
    harness.wait(1)
    harness.drive(0)
    harness.drive(1)
    append(tmp_path, "lanes", 1e5, fault="unknown")
    append(tmp_path, "strays", 1e5, strays=[[0, 9.0, 9.0]])
    append(tmp_path, "faults", 1e5, faults=[[0, "off_route"]])
    (record,) = read_records(tmp_path)
    assert (record.end_s, record.faults, record.sightings) == (1, (), ())

    harness.load([[(7, 0), (8, 0)], [(4, 3)]]).see_all()
    append(tmp_path, "faults", 30, faults=[[0, "silent"]])
    assert read_records(tmp_path)[1].faults == (Span(0, 30, 30, "silent"),)


def test_a_record_that_makes_no_sense_is_named(store, tmp_path):
    ExecutorHarness(crossing(), store=store)
    append(tmp_path, "goal_end", 1, goal_id="unknown", state="reached", reason="")
    with pytest.raises(InputError, match=r"journal\.log, line 4: unreadable record"):
        read_records(tmp_path)
