"""The fault simulation on live routes, with robots that are stopped and sent back."""

import math
import os
from collections import Counter

import pytest

from ses_ros.fleet.executor import way_back
from ses_ros.fleet.health.driver_word import DriverWord
from support.faults.holds import BrokenPromiseError
from support.faults.live.sent_back import SentBackWorld
from support.faults.world import CollisionError, DeadlockError

RUNS, BATCH = int(os.environ.get("SES_ROS_FAULT_RUNS", "200")) // 20, 10


@pytest.mark.parametrize("first_seed", range(0, RUNS, BATCH))
def test_robots_that_are_sent_back_come_back_under_random_faults(first_seed):
    worlds = map(SentBackWorld, range(first_seed, first_seed + BATCH))
    tally = sum((world.run() for world in worlds if world.driven), Counter())
    if first_seed == 0:
        assert tally["came back"] >= 5


def poses_alone_show_that_it_is_back(patch):
    patch.setattr(DriverWord, "rests_since_s", lambda *_: -math.inf)


def a_way_back_never_grows(patch):
    patch.setattr(way_back, "longer_way", lambda *_: ())


# The seed is where the search for a harmed run begins. A change to the simulation may move it.
@pytest.mark.parametrize(
    ("breach", "harm", "first_seed"),
    [
        (poses_alone_show_that_it_is_back, BrokenPromiseError, 1),
        (a_way_back_never_grows, DeadlockError, 38),
    ],
)
def test_the_simulation_finds_a_rule_that_is_taken_out(breach, harm, first_seed, monkeypatch):
    """Some run must come to harm that passes once the product is whole again."""
    breach(monkeypatch)
    for seed in range(first_seed, first_seed + 1000):
        try:
            SentBackWorld(seed).run()
        except (CollisionError, DeadlockError, BrokenPromiseError) as error:
            if isinstance(error, harm):
                print(f"found with seed {seed}")
                monkeypatch.undo()
                SentBackWorld(seed).run()
                return
    pytest.fail("no run was harmed")
