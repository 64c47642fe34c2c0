"""The replanner follows the executor's changes, and asks for all routes only after a gap."""

import threading
from dataclasses import replace

import pytest

from ses_ros.fleet.executor import commands
from ses_ros.fleet.live_messages import Tail
from support.live_harness import floor_of, idle_fleet

HALL = floor_of(*["........"] * 3)


@pytest.fixture
def fleet():
    fleet = idle_fleet(HALL, "(0,0)", "(7,2)")
    fleet.go(0, "(7,0)")
    fleet.step(2).routes = None
    return fleet


def proposal_of(fleet):
    fleet.replanner.answered(
        proposal := fleet.replanner.search(fleet.replanner.next_request(fleet.time_s))
    )
    return proposal


def test_goals_cancels_removals_and_joins_take_no_whole_routes(fleet):
    fleet.do("cancel", "robot0")
    fleet.silent.add(1)
    fleet.do("remove", "robot1")
    fleet.step(8).standing["robot2"] = fleet.position("(7,2)")
    fleet.do("add", "robot2")
    goal_id = fleet.step(2).go(2, "(0,0)")
    assert fleet.finish().goal(goal_id).state == "reached"
    assert (fleet.routes, fleet.executor.rejected_proposals) == (None, 0)


def test_a_splice_of_another_replanner_is_learnt_from_the_whole_routes(fleet):
    assert fleet.splice(Tail(1, 2, (22, 21)))
    goal_id = fleet.go(1, "(0,1)")
    assert fleet.finish().goal(goal_id).state == "reached"
    assert fleet.routes


@pytest.mark.parametrize("lost", ["splice", "answer", "cut"])
def test_what_is_lost_on_its_way_is_made_up_for(fleet, lost):
    goal_id = fleet.go(1, "(0,1)")
    if lost == "cut":
        fleet.executor.obey(commands.cancel, "robot0")
    elif (proposal := proposal_of(fleet)) and lost == "answer":
        assert fleet.executor.on_splice(proposal)
    fleet.executor.commit()
    assert fleet.wait(0).snapshot
    assert fleet.finish().goal(goal_id).state == "reached"
    assert fleet.routes


def test_a_rejected_splice_is_taken_back_without_the_whole_routes(fleet):
    fleet.go(1, "(0,1)")
    proposal, goal_id = proposal_of(fleet), fleet.go(1, "(3,1)")
    assert not fleet.executor.on_splice(proposal)
    fleet.commit()
    assert fleet.finish().goal(goal_id).state == "reached"
    assert fleet.routes is None


def test_a_slow_round_is_not_taken_for_a_lost_answer(fleet):
    fleet.go(1, "(0,1)")
    proposal_of(fleet)
    assert fleet.replanner.next_request(fleet.time_s + 9) is None
    assert not fleet.replanner.needs_routes


def test_a_restarted_executor_takes_the_same_replanners_next_splice(fleet):
    replanner = fleet.replanner
    fleet.restart().replanner, fleet.routes = replanner, None
    goal_id = fleet.go(1, "(0,1)")
    assert fleet.finish().goal(goal_id).state == "reached"
    assert fleet.routes is None


def test_the_released_form_of_a_splice_gives_the_same_routes(fleet):
    fleet.go(1, "(5,0)")
    proposal = proposal_of(fleet)
    listed, data = fleet.replanner.with_queues(proposal), fleet.store.data
    orders = []
    for each in (proposal, listed):
        fleet.store.data = data
        assert fleet.restart().executor.on_splice(each)
        routes = fleet.executor.state.graph.routes
        orders.append((routes.plan.locations.tolist(), routes.tpg.order.tolist()))
    assert orders[0] == orders[1]


def test_new_goals_cancel_a_thorough_round_but_not_the_next_one_too(fleet):
    replanner, cancel, verdicts = fleet.replanner, threading.Event(), []
    cancel.set()
    for robot, place in ((1, "(0,1)"), (0, "(3,2)")):
        fleet.executor.report_delay("robot0", 1 + robot)
        fleet.commit()
        thorough = replanner.next_request(fleet.time_s)
        fleet.go(robot, place)
        verdicts.append(is_outdated := replanner.is_outdated(thorough))
        replanner.answered(splice := replanner.search(thorough, cancel if is_outdated else None))
        assert not (is_outdated and splice)
        if is_outdated:
            assert fleet.executor.on_splice(proposal_of(fleet))
    assert verdicts == [True, False]


def test_splices_that_keep_being_rejected_are_not_repeated_without_pause(fleet):
    fleet.go(1, "(0,1)")
    for _ in range(5):
        assert not fleet.executor.on_splice(replace(proposal_of(fleet), order_version=10**6))
        fleet.commit()
    assert fleet.replanner.next_request(fleet.time_s) is None
    assert fleet.finish().where(1) == "(0,1)"


@pytest.mark.parametrize("runs_out", [False, True])
def test_a_round_that_runs_out_of_time_is_followed_at_once(fleet, monkeypatch, runs_out):
    fleet.searches = False
    fleet.step(3).go(1, "(0,1)")
    request = fleet.replanner.next_request(fleet.time_s)
    assert not request.is_urgent
    policy, whole_round = request.timetable.policy, request.timetable.policy.round

    def slow_round(wishes, now, limit, **options):
        outcome = whole_round(wishes, now, limit, **options)
        limit._end_s *= not runs_out
        return outcome

    monkeypatch.setattr(policy, "round", slow_round)
    fleet.replanner.answered(splice := fleet.replanner.search(request))
    assert fleet.executor.on_splice(splice)
    fleet.commit()
    assert bool(fleet.replanner.next_request(fleet.time_s)) == runs_out
