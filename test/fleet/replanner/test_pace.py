import numpy as np
import pytest

from ses_ros.drivers.follower import Follower
from ses_ros.fleet.messages import Snapshot
from ses_ros.fleet.replanner.pace import PaceKeeper, Whereabouts
from ses_ros.fleet.settings import ReplannerSettings, RobotSettings, RoutingSettings, Rules
from support.fleet_plans import fleet_plan
from support.lockstep import STEP_S, Lockstep

LINE = fleet_plan([[(x, 0) for x in range(60)]]).plan


class Drive:
    def __init__(self):
        self.keeper, self.now_s, self.reached = PaceKeeper(RobotSettings()), 0.0, 0
        self.tell()

    def tell(self, room=3, delay_s=0.0):
        reached = np.array([self.reached], np.int32)
        snapshot = Snapshot(1, 0, 0, 0, reached, reached + room, np.array([delay_s]))
        self.keeper.observe(snapshot, LINE.site, Whereabouts.on(LINE, reached), self.now_s)

    def move(self, seconds, times=1, **state):
        for _ in range(times):
            self.now_s, self.reached = self.now_s + seconds, self.reached + 1
            self.tell(**state)

    def timing(self):
        return self.keeper.timing(1, self.now_s)


@pytest.mark.parametrize("move_s", [1.0, 1.7])
def test_the_pace_is_learnt_from_arrivals(move_s):
    drive = Drive()
    drive.move(move_s, times=40)
    assert drive.timing().paces[0] == pytest.approx(move_s, rel=0.02)


def test_waiting_braking_and_stalls_are_no_slowness():
    drive = Drive()
    drive.move(1.0, times=5)
    drive.move(1.0, room=0)
    drive.now_s += 30
    drive.tell()
    drive.move(1.5, room=1)
    drive.move(1.5)
    drive.tell(delay_s=12.0)
    drive.tell()
    drive.move(15.0)
    assert drive.timing().paces[0] == pytest.approx(1.0)


def test_drift_counts_from_the_last_search():
    drive = Drive()
    drive.move(1.0, times=5)
    assert drive.keeper.drift_s == pytest.approx(0)
    drive.move(1.8)
    assert drive.keeper.drift_s == pytest.approx(0.8)
    drive.timing()
    assert drive.keeper.drift_s == 0


def test_a_move_under_way_counts_until_it_is_due():
    drive = Drive()
    drive.move(1.0, times=3)
    drive.now_s += 0.4
    assert drive.timing().under_way_s[0] == pytest.approx(0.4)
    drive.now_s += 5
    assert drive.timing().under_way_s[0] == pytest.approx(1.0)


@pytest.mark.parametrize("reroute", ["false", "true"])
def test_a_robot_that_is_slower_than_it_claims_gives_way_with_no_delay_reported(reroute):
    east = [(x, 0) for x in range(-25, 3)]
    north = [(0, -27), *((0, y) for y in range(-27, 3))]
    rules = Rules(routing=RoutingSettings(reroute=reroute))
    arrivals_s = {}
    for algorithm in ("none", "lazy-gses"):
        search = ReplannerSettings(algorithm, time_limit_s=60.0)
        fleet = Lockstep(
            fleet_plan([east, north]).plan,
            rules=rules if algorithm != "none" else None,
            search=search,
        )
        fleet.followers[0] = Follower(rules.robots, 0.65, STEP_S)
        fleet.run(until=lambda graph=fleet.executor.state.graph: graph.reached[1] == graph.moves[1])
        assert not any("delayed" in line for line in fleet.log)
        arrivals_s[algorithm] = fleet.world.now_s
    assert arrivals_s["lazy-gses"] < arrivals_s["none"] - 8
