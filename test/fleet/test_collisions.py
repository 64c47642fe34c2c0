"""Ways in which a lab's ordinary use could make robots collide or stick, with the real classes.

Those that need a launch or several processes are in `test/nodes/test_relaunch.py`.
"""

from collections import deque

import pytest

from ses_ros.drivers.dead_reckoning import Fault
from ses_ros.fleet.settings import ExecutorSettings, Rules
from support.fleet_plans import fleet_plan
from support.lockstep import Lockstep

FOLLOWING = [[(x, 0) for x in range(1, 6)], {0: (1, -1), 2: (1, 0), 3: (1, 1)}]


def fleet_on(paths, **options):
    return Lockstep(fleet_plan(paths).plan, **options)


def never():
    return False


def assert_finishes_untouched(fleet):
    fleet.run(120, lambda: fleet.status().state == "finished")
    assert (fleet.status().state, fleet.world.collisions) == ("finished", [])


@pytest.mark.parametrize("had_finished", [False, True])
def test_robots_that_were_carried_back_stand_until_the_plan_is_started_afresh(had_finished):
    first = fleet_on(FOLLOWING)
    first.run(30, None if had_finished else lambda: first.executor.state.graph.released[1])
    again = fleet_on(FOLLOWING, store=first.store).run(10, never)
    assert [follower.permission for follower in again.followers] == [None, None]
    assert again.status().state == "halted"
    assert any("fresh:=true" in line for line in again.log)
    fresh = Rules(executor=ExecutorSettings(fresh=True))
    assert_finishes_untouched(fleet_on(FOLLOWING, rules=fresh, store=first.store))


def test_robots_that_were_left_alone_go_on_after_a_relaunch():
    first = fleet_on(FOLLOWING)
    first.run(30, lambda: first.executor.state.graph.released[1])
    again = fleet_on(FOLLOWING, store=first.store)
    again.poses[:] = first.poses
    assert_finishes_untouched(again)


@pytest.mark.parametrize("wrong_s", [(4.6,), (4.6, 6.6), (4.6, 4.7), (4.6, 4.7, 4.8, 6.6, 6.7)])
def test_wrong_poses_after_a_dropout_free_nothing(wrong_s):
    def sense(robot, pose):
        now_s = round(pose.stamp_s, 2)
        if robot == 0 and 4 < now_s < 4.6:
            return None
        return pose._replace(x=2.0) if robot == 0 and now_s in wrong_s else pose

    fleet = fleet_on(FOLLOWING)
    fleet.sense = sense
    fleet.world.stall(0, 15)
    assert fleet.run(14).executor.state.graph.reached == [0, 0]
    assert any("jump" in line for line in fleet.log)
    assert_finishes_untouched(fleet)


@pytest.mark.parametrize(
    ("stamp", "fault"),
    [(lambda s: s, None), (lambda s: 0.0, Fault.UNSTAMPED), (lambda s: s + 2, Fault.STAMPED_AHEAD)],
)
def test_late_poses_never_make_a_robot_overrun(stamp, fault):
    queues = [deque(), deque()]

    def late(robot, pose):
        queues[robot].append(pose._replace(stamp_s=stamp(pose.stamp_s)))
        return queues[robot].popleft() if len(queues[robot]) > 8 else None

    fleet = fleet_on([[(x, 0) for x in range(5)], [(5, 0)]])
    fleet.driver_sense = late
    fleet.run(15, never)
    assert fleet.followers[0].fault is fault
    assert fleet.poses[0, 0] == pytest.approx(0 if fault else 4, abs=0.1)


@pytest.mark.parametrize("lag_s", [0.8, 1.2, 1.5])
@pytest.mark.parametrize("stamped", [True, False])
@pytest.mark.parametrize("first_dies", [False, True])
def test_a_second_monitor_that_lags_frees_nothing_on_a_route_that_turns_back(
    lag_s, stamped, first_dies
):
    fleet = fleet_on([[(0, 0), (1, 0), (0, 0)], {0: (1, -1), 3: (1, 0), 4: (1, 1)}])
    fleet.sense = lambda _, pose: pose if stamped else pose._replace(stamp_s=0.0)
    fleet.start_monitors(0, lag_s)
    fleet.run(20, lambda: fleet.poses[0, 0] > 0.93).world.stall(0, 10)
    if first_dies:
        del fleet._monitors[0]
    assert fleet.run(9).executor.state.graph.reached == [1, 0]
    assert_finishes_untouched(fleet)


def test_a_next_plan_that_starts_4_cm_from_where_a_robot_stopped_short_runs():
    fleet = fleet_on([[(0, 0), (1, 0)]]).run(5, never)
    fleet.poses[0, :2] = 0.83, 0
    fleet.run(2, never).load(fleet_plan([{0: (1.04, 0), 1: (2, 0)}]))
    assert_finishes_untouched(fleet)


def test_a_robot_that_is_put_beside_its_last_location_arrives():
    fleet = fleet_on([[(0, 0), (1, 0), (2, 0)]])
    fleet.run(20, lambda: fleet.poses[0, 0] > 1.2).world.stall(0, 3)
    fleet.run(3).poses[0] = 2.0, 0.22, 0
    assert_finishes_untouched(fleet)


def test_a_short_turn_back_on_a_long_lane_survives_a_monitors_restart():
    fleet = fleet_on([{0: (0, 0), 1: (60, 0), 2: (59.45, 0)}])
    fleet.run(100, lambda: fleet.poses[0, 0] > 59.75).start_monitors()
    fleet.run(3.5).start_monitors(0)
    assert_finishes_untouched(fleet)


def test_a_fleet_resumed_just_after_a_robot_was_carried_into_an_aisle_keeps_off_it():
    fleet = fleet_on([[(x, 0) for x in range(12)], [(0, 5)]])
    fleet.executor.set_paused(paused=True)
    fleet.run(3).poses[1, :2] = 3, 0
    fleet.run(0.2).executor.set_paused(paused=False)
    assert fleet.run(20).status().robots[0].waits_for == "robot1"
    fleet.poses[1, :2] = 0, 5
    assert_finishes_untouched(fleet)
