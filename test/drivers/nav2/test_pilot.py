import math
import random
from itertools import pairwise

import pytest

from ses_ros.drivers.nav2.pilot import Pilot
from ses_ros.drivers.nav2.settings import Nav2Settings
from ses_ros.fleet.messages import Pose
from ses_ros.fleet.settings import RobotSettings
from support.driver_routes import LOOP, distance_from, permission
from support.nav2_controller import Controller

LINE = [(x, 0) for x in range(6)]
PERIOD_S = 0.05


class Harness:
    """A pilot and a controller, joined with no loss and no delay."""

    def __init__(self, route, *, goal_tolerance_m=0.1, **settings):
        self.route, self.settings = route, Nav2Settings(**settings)
        self.controller = Controller(route[0], goal_tolerance_m)
        self.now_s, self.reached, self.held = 0.0, 0, None
        self.goals, self.troubles = [], set()
        self.restart()

    def restart(self):
        self.pilot = Pilot(7, RobotSettings(), self.settings)
        if self.held:
            self.pilot.permit(self.held)
        self.settle()

    def settle(self):
        """Shows the pilot steady poses, and lets it decide nothing."""
        for _ in range(45):
            self.now_s += PERIOD_S
            self.see()

    def see(self):
        self.pilot.observe(Pose(self.now_s, *self.controller.position, 0.0), self.now_s, self.now_s)

    def permit(self, first, released):
        self.held = permission(self.route, first, released)
        self.pilot.permit(self.held)

    def decide(self, after_s=PERIOD_S, *, server_ready=True):
        self.now_s += after_s
        self.see()
        self.pilot.decide(self.now_s, server_ready=server_ready)
        self.troubles |= {self.pilot.trouble} - {""}
        return self.pilot.goal

    def run(self, seconds):
        for _ in range(round(seconds / PERIOD_S)):
            goal = self.decide()
            if goal is None:
                continue
            if goal not in self.goals:
                self.goals.append(goal)
                self.controller.path = list(goal.points)
            outcome = self.controller.step(PERIOD_S)
            self.pilot.heard(goal, self.now_s)
            assert outcome != "aborted"
            if outcome:
                self.pilot.succeeded(goal, self.now_s)
            position = self.controller.position
            assert distance_from(self.held.points, position) <= 0.2
            following = self.route[min(self.reached + 1, self.held.released_index)]
            if math.dist(position, following) <= 0.2:
                self.reached = min(self.reached + 1, self.held.released_index)


def test_a_path_is_dense_and_ends_exactly_at_the_permission():
    harness = Harness(LINE)
    harness.permit(0, 3)
    points = harness.decide().points
    assert (points[0], points[-1]) == ((0, 0), (3, 0))
    assert all(0 < math.dist(*pair) < 0.0501 for pair in pairwise(points))


def test_an_extension_starts_beside_the_robot_on_a_long_lane():
    harness = Harness([(0, 0), (10, 0), (20, 0)])
    harness.permit(0, 1)
    harness.run(6)
    harness.permit(0, 2)
    harness.run(15)
    assert harness.goals[1].points[0] == pytest.approx((6, 0))
    assert (len(harness.goals), harness.reached, harness.troubles) == (2, 2, set())


@pytest.mark.parametrize("corner_rad", [0.5, 1.6])
def test_a_loop_in_one_permission_is_driven_to_its_end(corner_rad):
    ring = [(5 * math.cos(k * math.tau / 16), 5 * math.sin(k * math.tau / 16)) for k in range(17)]
    harness = Harness(ring, nav2_corner_rad=corner_rad)
    harness.permit(0, 16)
    harness.run(35)
    assert (harness.reached, harness.pilot.goal) == (16, None)


def test_every_corner_and_turning_point_is_reached():
    harness = Harness(LOOP)
    harness.permit(0, len(LOOP) - 1)
    harness.run(11)
    assert [goal.end_index for goal in harness.goals] == [2, 3, 4, 5, 6, 9]
    assert (harness.reached, harness.troubles) == (9, set())


@pytest.mark.parametrize("seed", range(20))
def test_random_releases_restarts_and_aborts_end_at_the_goal(seed):
    rng, harness = random.Random(seed), Harness(LOOP, nav2_retry_s=0.1)
    first = released = 0
    while harness.reached < len(LOOP) - 1:
        assert harness.now_s < 300
        first = rng.choice([first, harness.reached])
        if released + 1 < len(LOOP) and LOOP[released + 1] not in LOOP[first : released + 1]:
            released += rng.random() < 0.5
        harness.permit(first, released)
        if rng.random() < 0.1:
            harness.restart()
        if rng.random() < 0.1 and harness.pilot.goal:
            harness.pilot.failed(harness.pilot.goal, "aborted", harness.now_s)
        harness.run(0.2)
    assert harness.troubles <= {"aborted"}


def test_a_restart_past_a_corner_does_not_lead_back_to_it():
    harness = Harness(LOOP)
    harness.controller.position = (1.5, 1.0)
    harness.restart()
    harness.permit(0, 4)
    points = harness.decide().points
    assert (points[0], points[-1]) == (pytest.approx((1.5, 1)), (1, 1))


def test_late_repeated_foreign_and_unsound_permissions_change_nothing():
    harness = Harness(LINE)
    harness.permit(0, 3)
    goal = harness.decide()
    for other in (
        permission(LINE, 0, 2),
        permission(LINE, 0, 3),
        permission(LINE, 0, 5, plan_id=6),
        permission([*LINE[:4], (math.nan, 0)], 0, 4),
    ):
        harness.pilot.permit(other)
        assert harness.decide() is goal


def test_a_failed_goal_is_sent_again_after_a_pause_and_a_pre_empted_one_is_not():
    harness = Harness(LINE)
    harness.permit(0, 2)
    pre_empted = harness.decide()
    harness.permit(0, 3)
    goal = harness.decide()
    harness.pilot.failed(pre_empted, "pre-empted", harness.now_s)
    assert harness.decide() is goal
    harness.pilot.failed(goal, "no progress", harness.now_s)
    assert harness.decide(0.9) is None
    assert harness.decide(0.2).end_index == 3
    assert harness.troubles == {"no progress"}


def test_a_goal_with_no_feedback_is_sent_again():
    harness = Harness(LINE)
    harness.permit(0, 2)
    goal = harness.decide()
    harness.pilot.heard(goal, harness.now_s + 2)
    assert harness.decide(4) is goal
    assert harness.decide(2) not in (goal, None)
    assert harness.troubles == {"its FollowPath server has stopped answering"}


def test_the_default_goal_tolerance_of_nav2_is_named_and_never_made_up_for():
    harness = Harness(LINE, goal_tolerance_m=0.27)
    harness.permit(0, 1)
    harness.run(3)
    assert "xy_goal_tolerance" in harness.pilot.trouble
    assert {goal.points[-1] for goal in harness.goals} == {(1, 0)}
    harness.controller.goal_tolerance_m = 0.1
    harness.run(2)
    assert (harness.reached, harness.pilot.trouble) == (1, "")


def test_a_robot_that_strays_is_stopped_until_it_is_back():
    harness = Harness(LINE)
    harness.permit(0, 3)
    goal = harness.decide()
    harness.controller.position = (0.0, 0.25)
    assert harness.decide() is goal
    harness.controller.position = (0.0, 0.35)
    assert harness.decide() is goal
    assert harness.decide() is None
    assert "too far" in harness.pilot.trouble
    harness.controller.position = (0.0, 0.1)
    harness.settle()
    assert (harness.decide().end_index, harness.pilot.trouble) == (3, "")


def test_a_permission_that_overtakes_a_pose_does_not_stop_the_robot():
    harness = Harness(LINE)
    harness.permit(0, 2)
    goal = harness.decide()
    harness.permit(1, 3)
    for _ in range(3):
        harness.pilot.decide(harness.now_s, server_ready=True)
        assert (harness.pilot.goal, harness.pilot.trouble) == (goal, "")
    harness.controller.position = (0.9, 0.0)
    harness.settle()
    assert harness.decide().end_index == 3


def test_nothing_is_sent_without_a_server_or_a_sound_pose():
    harness = Harness(LINE)
    harness.permit(0, 3)
    assert harness.decide(server_ready=False) is None
    assert "server is not there" in harness.pilot.trouble
    harness.controller.position = (math.nan, 0.0)
    assert harness.decide(2) is None
    assert "pose" in harness.pilot.trouble


@pytest.mark.parametrize("released", [0, 3])
@pytest.mark.parametrize("position", [(math.nan, 0.0), (2.5, 0.0)])
def test_a_goal_is_cancelled_when_the_pose_is_lost_or_jumps(position, released):
    harness = Harness(LINE)
    harness.permit(0, 3)
    assert harness.decide()
    harness.permit(released, 3)
    harness.controller.position = position
    assert not all(harness.decide() for _ in range(35))
    assert "stopped" in "".join(harness.troubles)


def test_a_wrong_pose_further_along_does_not_cut_a_corner():
    harness = Harness(LOOP)
    harness.permit(0, 3)
    harness.controller.position = (2.0, 0.5)
    harness.now_s += 5
    assert not any(harness.decide() for _ in range(18))


def approaching_a_corner():
    """Its arrival has been counted, 0.2 m early, and the lane beyond is released."""
    harness = Harness([(0, 0), (1, 0), (1, 1)])
    harness.permit(0, 1)
    while harness.controller.position[0] < 0.79:
        harness.run(PERIOD_S)
    goal = harness.pilot.goal
    harness.permit(1, 2)
    return harness, goal


def test_a_goal_is_finished_before_the_robot_turns_a_corner():
    harness, goal = approaching_a_corner()
    assert harness.decide() is goal
    while harness.pilot.goal in (goal, None):
        harness.run(PERIOD_S)
    assert harness.controller.position[0] >= 0.9
    harness.run(3)
    assert math.dist(harness.controller.position, (1, 1)) <= 0.1


@pytest.mark.parametrize(("x", "is_found"), [(0.65, True), (0.4, False)])
def test_a_robot_just_short_on_the_lane_that_it_came_by_is_not_lost(x, is_found):
    harness, goal = approaching_a_corner()
    harness.pilot.failed(goal, "aborted", harness.now_s)
    harness.controller.position = (x, 0.0)
    harness.settle()
    harness.decide()
    goal = harness.decide()
    assert (goal and goal.points[-1]) == ((1, 0) if is_found else None)
    assert ("too far" in harness.pilot.trouble) != is_found


def test_a_goal_is_withdrawn_once_its_end_is_freed():
    harness = Harness([(0, 0), (1, 0), (0, 0)])
    harness.permit(0, 1)
    harness.run(0.8)
    harness.permit(1, 2)
    assert harness.decide().end_index == 1
    harness.permit(2, 2)
    assert harness.pilot.goal is None


def test_a_parked_robot_that_is_pushed_back_does_not_drive_off():
    harness = Harness(LINE)
    harness.permit(0, 1)
    harness.run(0.8)
    harness.permit(1, 1)
    harness.run(10)
    for step in range(20):
        harness.controller.position = (0.95 - 0.02 * step, 0.0)
        assert harness.decide() is None


def test_a_robot_under_way_is_left_to_brake_before_it_is_sent_back():
    harness = Harness(LINE)
    harness.permit(0, 3)
    harness.run(0.6)
    harness.pilot.permit(permission([LINE[1]] * 8 + [LINE[0]], 7, 8))
    assert not any(harness.decide() for _ in range(30))
    assert [harness.decide() for _ in range(20)][-1].points[-1] == LINE[0]
