import threading

import pytest

from ses_ros.fleet.replanner.replanner import Replanner
from ses_ros.fleet.settings import ReplannerSettings
from support.executor_harness import ExecutorHarness
from support.fleet_plans import crossing


def replanner_for(harness, **settings):
    settings = ReplannerSettings(time_limit_s=60.0, **settings)
    return Replanner(
        harness.executor.state.given, harness.rules.robots, harness.rules.release, settings
    )


def ask(replanner, harness):
    replanner.on_routes(harness.routes)
    replanner.on_snapshot(harness.snapshot, harness.time_s)
    return replanner.next_request(harness.time_s)


def propose(replanner, harness):
    request = ask(replanner, harness)
    proposal = request and replanner.search(request)
    if request:
        replanner.answered(proposal)
    return proposal


@pytest.fixture
def harness():
    harness = ExecutorHarness(crossing()).see_all()
    harness.report(0, delayed=True)
    return harness


@pytest.mark.parametrize("algorithm", ["lazy-gses", "gses", "eses"])
def test_a_robot_is_let_past_a_stalled_one(harness, algorithm):
    proposal = propose(replanner_for(harness, algorithm=algorithm), harness)
    assert proposal.queues.tolist() == [[1, 4], [0, 4]]
    assert proposal.gain_s > 10
    assert harness.executor.on_splice(proposal)


def test_there_is_no_search_without_an_algorithm(harness):
    assert ask(replanner_for(harness, algorithm="none"), harness) is None


def test_it_searches_at_the_start_and_idles_once_nothing_is_left():
    calm = ExecutorHarness(crossing()).see_all()
    replanner = replanner_for(calm)
    request = ask(replanner, calm)
    assert request.is_quick
    replanner.answered(replanner.search(request))
    for _ in range(5):
        calm.wait(1)
        assert ask(replanner, calm) is None


def test_a_quick_search_without_a_proof_is_followed_by_a_thorough_one(harness):
    replanner = replanner_for(harness)
    request, cut_short = ask(replanner, harness), threading.Event()
    cut_short.set()
    replanner.answered(replanner.search(request, cut_short))
    request = ask(replanner, harness)
    assert not request.is_quick
    assert replanner.search(request).gain_s > 10


def test_a_small_gain_is_not_worth_a_swap(harness):
    assert propose(replanner_for(harness, min_gain_s=60.0), harness) is None


def test_what_is_about_to_be_released_is_not_overtaken():
    # robot0 would gain nothing by going first, since robot2 stalls in its way further on.
    east, north = crossing()
    paths = [[east[0], *east], [north[0], *north], [(5, 0), (5, 1)]]
    harness = ExecutorHarness(paths).see_all()
    harness.report(2, delayed=True)
    assert propose(replanner_for(harness), harness) is not None
    harness.report(0, 1)
    assert harness.released()[0] == 3
    assert propose(replanner_for(harness), harness) is None


def test_it_waits_for_the_verdict_and_tries_again_after_a_rejection(harness):
    replanner = replanner_for(harness)
    assert propose(replanner, harness)
    harness.report(1, delayed=True)
    assert ask(replanner, harness) is None
    harness.propose(order_version=7)
    assert ask(replanner, harness).arrivals_ahead == 2


def test_a_lost_proposal_is_made_again(harness):
    replanner = replanner_for(harness)
    assert propose(replanner, harness)
    harness.wait(2)
    assert propose(replanner, harness)


def test_a_search_is_outdated_once_the_robot_resumes(harness):
    replanner = replanner_for(harness)
    request = ask(replanner, harness)
    assert not replanner.is_outdated(request)
    harness.report(0)
    replanner.on_snapshot(harness.snapshot, harness.time_s)
    assert replanner.is_outdated(request)


def test_a_robot_stalled_for_good_holds_up_only_those_that_cannot_pass():
    follower = [(-1, 0), (-1, 0), (0, 0), (1, 0)]
    harness = ExecutorHarness([*crossing(), follower]).see_all()
    replanner = replanner_for(harness)
    for _ in range(100):
        harness.report(0, delayed=True)
        if proposal := propose(replanner, harness):
            harness.executor.on_splice(proposal)
        for robot in (1, 2):
            harness.report(robot)
            harness.drive(robot)
        harness.wait(1)
    status = harness.status()
    assert [robot.state for robot in status.robots] == ["delayed", "arrived", "waiting"]
    assert [robot.held_up_by for robot in status.robots] == ["", "", "robot0"]
    assert status.detail == "robot0 holds up robot2"
    assert status.swaps == 1
