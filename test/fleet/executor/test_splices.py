"""Safety rule 4, for proposals that change routes."""

import numpy as np
import pytest

from ses_ros.fleet.live_messages import RouteNews, Splice, Tail
from support.live_harness import floor_of, idle_fleet

# Its locations are numbered 0 to 5 along the first row, and 6 to 11 along the second.
HALL = floor_of("......", "......")


@pytest.fixture
def fleet():
    """robot0 holds 0, 1 and 2 at the indices 1 to 3, and goes on to 4. robot1 stands at 8."""
    fleet = idle_fleet(HALL, "(0,0)", "(2,1)")
    fleet.searches = False
    fleet.go(0, "(4,0)")
    assert fleet.splice(Tail(0, 2, (1, 2, 3, 4), 4))
    assert fleet.released() == [3, 1]
    fleet.do("close", "(1,1)")
    return fleet


@pytest.mark.parametrize(
    ("tails", "queues", "reason"),
    [
        ([Tail(0, 3, (7,))], [], "robot0 is released beyond"),
        ([Tail(0, 7, (5,))], [], "gap in the route"),
        ([Tail(1, 2, (10,))], [], "no open lane leads robot1 from (2,1) to (4,1)"),
        ([Tail(1, 2, (8,))], [], "no open lane"),
        ([Tail(1, 2, (7,))], [], "no open lane"),
        ([Tail(1, 2, (12,))], [], "the site does not have"),
        ([Tail(1, 2, (-3,))], [], "the site does not have"),
        ([Tail(2, 2, (9,))], [], "not on the floor"),
        ([Tail(-1, 2, (9,))], [], "not on the floor"),
        ([Tail(1, 2, (9,)), Tail(1, 2, (9,))], [], "two routes"),
        ([Tail(1, 2, (9,), 9)], [], "a goal has changed"),
        ([Tail(1, 2, (2, 8))], [(1, 2), (0, 3)], "would overtake robot0"),
        ([Tail(1, 2, (9, 10, 4))], [], "stopped there for good"),
        ([Tail(0, 4, ()), Tail(1, 2, (2, 8))], [], "stopped there for good"),
        ([Tail(1, 2, (2, 3, 9))], [(1, 3), (0, 4)], "cycle"),
        ([Tail(1, 2, (9, 3, 9))], [(1, 3)], "exactly once"),
        ([], [(0, 6)], "the routes do not have"),
        ([], [(2, 1)], "the fleet does not have"),
    ],
)
def test_an_unsafe_splice_is_rejected_whole(fleet, tails, queues, reason):
    routes, journal = fleet.executor.state.graph.routes, fleet.store.data
    assert not fleet.splice(*tails, queues=queues)
    assert fleet.said(reason)
    assert (fleet.executor.state.graph.routes, fleet.store.data) == (routes, journal)


def test_a_splice_for_earlier_routes_is_rejected(fleet):
    assert not fleet.splice(Tail(1, 2, (9,)), order_version=fleet.executor.state.order_version - 1)


def test_arrivals_during_a_search_do_not_spoil_its_splice(fleet):
    fleet.step(2)
    assert fleet.splice(Tail(1, 2, (2, 1)), queues=[(0, 3), (1, 2), (0, 2), (1, 3)])
    assert (fleet.restart().finish().where(0), fleet.where(1)) == ("(4,0)", "(1,0)")


def timed(fleet, *routes, **changes):
    """Each route is a tail and its times."""
    times = tuple(np.array(own, np.int32) for _, own in routes)
    return fleet.splice(*(tail for tail, _ in routes), times=times, **changes)


KEPT = Tail(0, 6), (10, 20, 30, 40)


@pytest.mark.parametrize(
    ("routes", "reason"),
    [
        ([(Tail(1, 2, (9,)), (5,))], "must give them to all robots"),
        ([KEPT, (Tail(1, 2, (9, 10)), (5,))], "lacks times for robot1"),
        ([KEPT, (Tail(1, 2, (9, 10)), (5, 5))], "do not rise along the route of robot1"),
        ([KEPT, (Tail(1, 2, (9,)), (0,))], "do not rise along the route of robot1"),
        ([KEPT, (Tail(1, 2, (2, 8)), (1, 2))], "robot1 would overtake robot0"),
        ([KEPT, (Tail(1, 2, (2, 8)), (30, 31))], "robot1 comes before robot0 has left"),
        ([KEPT, (Tail(1, 2, (9, 10, 4)), (50, 60, 70))], "where robot0 has stopped for good"),
        ([KEPT, (Tail(1, 2, (9, 3)), (1, 2))], "where robot1 has stopped for good"),
        ([KEPT, (Tail(1, 2, (7,)), (1,))], "no open lane"),
        ([KEPT, (Tail(7, 2), ())], "not on the floor"),
    ],
)
def test_an_unsafe_splice_with_times_is_rejected_whole(fleet, routes, reason):
    before, journal = fleet.executor.state.graph.routes, fleet.store.data
    assert not timed(fleet, *routes)
    assert fleet.said(reason)
    assert (fleet.executor.state.graph.routes, fleet.store.data) == (before, journal)


def test_a_splice_with_times_is_voided_only_by_a_change_to_its_own_robots(fleet):
    assert timed(fleet, KEPT)
    version = fleet.executor.state.order_version
    assert timed(fleet, (Tail(0, 6, (5,)), (10, 20, 30, 40, 50)))
    assert not timed(fleet, (Tail(0, 6), (1, 2, 3, 4)), order_version=version)
    assert timed(fleet, (Tail(1, 2, (9, 3, 9)), (1, 2, 3)), order_version=version)
    assert fleet.restart().executor.state.graph.blocker(0, 4) == 1
    assert (fleet.finish().where(0), fleet.where(1)) == ("(5,0)", "(3,1)")


def test_a_splice_with_times_sends_and_writes_nothing_of_other_robots(fleet):
    assert timed(fleet, KEPT)
    size, version = len(fleet.store.data), fleet.executor.state.order_version
    times, none = (np.arange(10, 60, 10, dtype=np.int32),), np.zeros((0, 2), np.int32)
    assert fleet.executor.on_splice(Splice(1, version, (Tail(0, 6, (5,)),), none, 0, 0, times, 77))
    news = fleet.executor.commit()
    (line,) = fleet.store.data[size:].splitlines()
    assert b'"tails":[[0,6,[5],-1]],"queues":[],"times":[[10,10,10,10,10]]' in line
    assert (news.snapshot, news.routes, news.route_news) == (
        None,
        None,
        [RouteNews(1, version + 1, 77)],
    )


def test_the_status_says_when_a_goal_waits_for_room_but_not_for_long_without_word(fleet):
    goal_id = fleet.go(1, "(0,1)")
    timed(fleet, held_back=(1,))
    assert "the floor is crowded" in fleet.goal(goal_id).reason
    assert "check that the replanner runs" in fleet.step(7).goal(goal_id).reason
