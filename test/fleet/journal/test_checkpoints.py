import errno
import random

import pytest

from ses_ros.fleet.journal import records
from ses_ros.fleet.journal.checkpoint import read_state
from ses_ros.fleet.journal.file import JournalFile
from ses_ros.fleet.journal.run_folder import earlier_parts
from ses_ros.fleet.settings import ExecutorSettings, Rules
from support.live_harness import LiveHarness, floor_of, idle, idle_fleet, planned
from support.state_fields import difference

HALL = floor_of(*["......"] * 4)


@pytest.fixture(autouse=True)
def small_parts(monkeypatch):
    monkeypatch.setattr(records, "PART_BYTES", 3000)


def work(fleet, seconds):
    rng, names = random.Random(fleet.time_s), fleet.executor.state.given.lanes.site.names
    for _ in range(seconds):
        for robot in (
            fleet.executor.state.numbers.values() - fleet.executor.state.goals.queues.keys()
        ):
            fleet.go(robot, rng.choice(names), dwell_s=rng.choice((0.0, 2.0)))
        fleet.step()
        yield


def test_the_journal_always_adds_up_to_the_executors_state():
    fleet = idle_fleet(HALL, "(0,0)", "(5,3)", "(2,2)")
    fleet.do("close", "(3,1)", "(3,2)")
    for _ in work(fleet, 120):
        stored = read_state(records.decode(fleet.store.data, "")[0], "", fleet.rules)
        assert difference(stored, fleet.executor.state) is None
    assert fleet.executor.journal.part > 5
    assert len(fleet.restart().finish().ended) > 40


def test_the_routes_and_the_disk_stay_bounded(tmp_path, monkeypatch):
    monkeypatch.setattr("ses_ros.fleet.state.goals.REMEMBERED_GOALS", 10)
    rules = Rules(executor=ExecutorSettings(history_mb=0.03))
    fleet = LiveHarness(idle(HALL, 2), JournalFile(tmp_path), rules)
    fleet.standing = {"robot0": (0.5, 0.5), "robot1": (5.5, 3.5)}
    for _ in work(fleet.step(), 300):
        assert len(fleet.executor.state.plan.locations) < 40
        assert (tmp_path / "journal.log").stat().st_size < 8000
    parts, last = earlier_parts(tmp_path), fleet.executor.journal.part - 1
    assert 20_000 < sum(part.stat().st_size for part in parts) <= 30_000
    assert (parts[-1].name, last > 2 * len(parts)) == (f"journal-1.{last}.log", True)
    fleet.store.close()


@pytest.mark.parametrize("takes_effect", [False, True])
def test_a_checkpoint_that_fails_loses_nothing(takes_effect):
    fleet = idle_fleet(HALL, "(0,0)", "(5,3)")
    replace = fleet.store.replace

    def failing(data, kept_as):
        if takes_effect:
            replace(data, kept_as)
        raise OSError(errno.EIO, "no luck")

    fleet.store.replace = failing
    assert sum(1 for _ in work(fleet, 40))
    assert (fleet.executor.journal.part > 0) == takes_effect
    assert difference(fleet.executor.state, fleet.restart().executor.state) is None


def test_a_fixed_plan_gets_checkpoints_too():
    fleet = LiveHarness(planned(HALL, [[(x, 0) for x in range(6)]])).step(2)
    for number in range(99):
        fleet.executor.set_paused(paused=number % 2 == 0)
        fleet.commit()
    assert difference(fleet.executor.state, fleet.restart().executor.state) is None
    assert (fleet.executor.journal.part > 0, fleet.snapshot.live) == (True, None)


def test_a_new_launch_keeps_the_goals_and_moves_nobody_until_all_are_seen_in_place():
    fleet = idle_fleet(HALL, "(0,0)", "(5,3)")
    fleet.go(0, "(5,0)")
    again = LiveHarness(idle(HALL, 2), fleet.step(2).store)
    again.silent.add(1)
    assert not again.step(9).permissions
    again.silent.clear()
    assert again.finish().where(0) == "(5,0)"
