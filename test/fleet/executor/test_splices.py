"""Safety rule 4, for proposals that change routes."""

import pytest

from ses_ros.fleet.live_messages import Tail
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
