import errno
import random

import pytest

from ses_ros.errors import InputError
from ses_ros.fleet.executor.checkpoints import checkpoint_of
from ses_ros.fleet.journal import records
from ses_ros.fleet.journal.checkpoint import Checkpoint
from ses_ros.fleet.journal.file import JournalFile
from ses_ros.fleet.journal.run_folder import earlier_parts
from ses_ros.fleet.settings import ExecutorSettings, Rules
from support.live_harness import LiveHarness, floor_of, idle, idle_fleet, planned

HALL = floor_of(*["......"] * 4)


@pytest.fixture(autouse=True)
def small_parts(monkeypatch):
    monkeypatch.setattr(records, "PART_BYTES", 3000)


def work(fleet, seconds):
    rng, names = random.Random(fleet.time_s), fleet.executor.live.lanes.site.names
    for _ in range(seconds):
        for robot in fleet.executor.numbers.values() - fleet.executor.goals.book.queues.keys():
            fleet.go(robot, rng.choice(names), dwell_s=rng.choice((0.0, 2.0)))
        fleet.step()
        yield


def essence(state):
    left = state.routes.with_tails(state.reached).message(0, state.order_version)
    simple = {
        n: v for n, v in vars(state).items() if n not in ("live", "routes", "time_s", "clock_s")
    }
    return (
        simple,
        [getattr(value, "tolist", lambda: None)() for value in vars(left).values()],
        left.version,
    )


def test_the_journal_always_adds_up_to_the_executors_state():
    fleet = idle_fleet(HALL, "(0,0)", "(5,3)", "(2,2)")
    fleet.do("close", "(3,1)", "(3,2)")
    for _ in work(fleet, 120):
        stored = Checkpoint.from_records(records.decode(fleet.store.data, "")[0], "")
        assert essence(stored) == essence(checkpoint_of(fleet.executor))
    assert fleet.executor.part > 5
    assert len(fleet.restart().finish().ended) > 40


def test_the_routes_and_the_disk_stay_bounded(tmp_path, monkeypatch):
    monkeypatch.setattr("ses_ros.fleet.live.goals.REMEMBERED_GOALS", 10)
    rules = Rules(executor=ExecutorSettings(history_mb=0.03))
    fleet = LiveHarness(idle(HALL, 2), JournalFile(tmp_path), rules)
    fleet.standing = {"robot0": (0.5, 0.5), "robot1": (5.5, 3.5)}
    for _ in work(fleet.step(), 300):
        assert len(fleet.executor.plan.locations) < 40
        assert (tmp_path / "journal.log").stat().st_size < 8000
    parts, last = earlier_parts(tmp_path), fleet.executor.part - 1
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
    assert (fleet.executor.part > 0) == takes_effect
    before = essence(checkpoint_of(fleet.executor))
    assert essence(checkpoint_of(fleet.restart().executor)) == before


def test_a_fixed_plan_gets_checkpoints_too():
    fleet = LiveHarness(planned(HALL, [[(x, 0) for x in range(6)]])).step(2)
    for number in range(99):
        fleet.executor.set_paused(paused=number % 2 == 0)
        fleet.commit()
    before = essence(checkpoint_of(fleet.executor))
    assert essence(checkpoint_of(fleet.restart().executor)) == before
    assert (fleet.executor.part > 0, fleet.snapshot.live) == (True, None)


def test_a_new_launch_keeps_the_goals_and_moves_nobody_until_all_are_seen_in_place():
    fleet = idle_fleet(HALL, "(0,0)", "(5,3)")
    fleet.go(0, "(5,0)")
    again = LiveHarness(idle(HALL, 2), fleet.step(2).store)
    again.silent.add(1)
    assert not again.step(9).permissions
    again.silent.clear()
    assert again.finish().where(0) == "(5,0)"


def test_an_idle_fleet_may_be_launched_on_another_map_only_once_it_is_at_rest():
    wider, fleet = idle(floor_of(*["......."] * 4), 1), idle_fleet(HALL, "(0,0)")
    fleet.do("close", "(1,1)")
    fleet.go(0, "(5,0)")
    with pytest.raises(InputError, match=r"another map.*goals are still open"):
        LiveHarness(wider, fleet.step(2).store)
    executor = LiveHarness(wider, fleet.finish().store).executor
    (closure,) = executor.floor.closures.listed(executor.floor.lanes.site)
    assert (executor.live.plan_id, closure.names) == (2, ("(1,1)",))
