"""The seeded fault simulation. `make faults` runs 10,000 seeds of it."""

import math
import os
from collections import Counter

import pytest

from ses_ros.fleet.executor.executor import Executor
from ses_ros.fleet.executor.live_graph import LiveGraph
from ses_ros.fleet.executor.robot_health import FleetHealth
from ses_ros.fleet.journal.records import Journal
from ses_ros.fleet.messages import Tracking
from ses_ros.fleet.route_tracker import Place, RouteTracker
from ses_ros.graph.tpg import NOBODY
from support.faults.world import CollisionError, DeadlockError, World

RUNS = int(os.environ.get("SES_ROS_FAULT_RUNS", "300"))
BATCH = 100


@pytest.mark.parametrize("first_seed", range(0, RUNS, BATCH))
def test_no_collision_and_no_deadlock_under_random_faults(first_seed):
    tally = sum((World(seed).run() for seed in range(first_seed, first_seed + BATCH)), Counter())
    assert tally.keys() == {
        *("swap", "rejected", "off its route", "beyond", "silent"),
        *("cannot write", "restarts", "earlier plan"),
    }


def a_timeout_frees_locations(patch):
    heartbeat = Executor.heartbeat

    def trusting_heartbeat(self):
        for robot, health in enumerate(self.health.robots):
            if health.tracking is Tracking.SILENT or health.stalled:
                self.graph.arrive(robot, self.graph.released[robot])
        heartbeat(self)

    patch.setattr(Executor, "heartbeat", trusting_heartbeat)


def nearest_point_is_progress(patch):
    def nearest(self, position, since=0):
        gaps = [math.dist(point, position) for point in self.points]
        index = self.first + gaps.index(min(gaps))
        return Place(index, min(index + 1, self.released))

    patch.setattr(RouteTracker, "locate", nearest)


def released_visits_may_be_overtaken(patch):
    patch.setattr(LiveGraph, "_check_released", lambda self, tpg: None)


def cycles_go_unseen(patch):
    patch.setattr("ses_ros.fleet.executor.live_graph.deadlocked_robots", lambda tpg: [])


def orders_are_not_journaled(patch):
    add = Journal.add
    patch.setattr(
        Journal, "add", lambda self, record: record["type"] == "swap" or add(self, record)
    )


def robots_hear_before_the_disk_does(patch):
    sync = Journal.sync
    patch.setattr(Journal, "sync", lambda self: len(self._unwritten) < 1000 or sync(self))


def strays_stop_nothing(patch):
    patch.setattr(FleetHealth, "stray_near", lambda self, start, end: NOBODY)


@pytest.mark.parametrize(
    ("breach", "harm"),
    [
        pytest.param(a_timeout_frees_locations, CollisionError, id="rule 2"),
        pytest.param(nearest_point_is_progress, CollisionError, id="rule 3"),
        pytest.param(released_visits_may_be_overtaken, CollisionError, id="rule 4, overtaking"),
        pytest.param(cycles_go_unseen, DeadlockError, id="rule 4, cycle"),
        pytest.param(orders_are_not_journaled, CollisionError, id="rule 6, orders"),
        pytest.param(robots_hear_before_the_disk_does, CollisionError, id="rule 6, releases"),
        pytest.param(strays_stop_nothing, CollisionError, id="keep out"),
    ],
)
def test_the_simulation_catches_a_broken_safety_rule(breach, harm, monkeypatch):
    """Some run must come to harm that passes once the rule is whole again."""
    breach(monkeypatch)
    monkeypatch.setattr("support.faults.world.GIVE_UP_S", 150)
    for seed in range(1000):
        try:
            World(seed).run()
        except (CollisionError, DeadlockError) as error:
            if isinstance(error, harm):
                monkeypatch.undo()
                World(seed).run()
                return
    pytest.fail("no run was harmed")
