"""Each takes one rule of live routes out of the product, for the check to find."""

from contextlib import suppress
from dataclasses import replace

import numpy as np

from ses_ros.fleet.executor import live_graph
from ses_ros.fleet.executor.executor import Executor
from ses_ros.fleet.executor.launch_check import LaunchCheck
from ses_ros.fleet.executor.live_graph import LiveGraph
from ses_ros.fleet.executor.operations import membership
from ses_ros.fleet.executor.operations.commands import Commands
from ses_ros.fleet.executor.operations.goal_keeper import GoalKeeper
from ses_ros.fleet.executor.status import StatusReporter
from ses_ros.fleet.journal.records import Journal
from ses_ros.fleet.live.goals import REACHED, GoalBook
from ses_ros.site.lane_graph import LaneGraph


def a_tail_may_replace_a_release(patch):
    def check_tail(check, graph, tail, *rest):
        released, graph.released = graph.released, graph.reached
        try:
            check(graph, tail, *rest)
        finally:
            graph.released = released

    _wrap(patch, LiveGraph, "_check_tail", check_tail)


def a_tail_may_leave_the_lanes(patch):
    def check_tail(check, graph, tail, lanes, closed):
        tails, heads = np.nonzero(~np.eye(len(lanes.site), dtype=bool))
        check(graph, tail, LaneGraph.of(lanes.site, tails, heads), np.zeros(len(tails), bool))

    _wrap(patch, LiveGraph, "_check_tail", check_tail)


def a_tail_may_use_a_closed_lane(patch):
    def check_tail(check, graph, tail, lanes, closed):
        check(graph, tail, lanes, np.zeros_like(closed))

    _wrap(patch, LiveGraph, "_check_tail", check_tail)


def a_splice_may_overtake(patch):
    patch.setattr(LiveGraph, "_check_released", lambda *_: None)
    _blind_the_status(patch)


def a_splice_may_close_a_cycle(patch):
    patch.setattr(live_graph, "deadlocked_robots", lambda _: [])
    _blind_the_status(patch)


def a_route_may_end_in_the_way(patch):
    patch.setattr(live_graph, "_check_goals", lambda _: None)
    _blind_the_status(patch)


def a_splice_may_be_for_an_older_order(patch):
    def check_is_current(check, executor, splice):
        check(executor, replace(splice, order_version=executor.order_version))

    _wrap(patch, Executor, "_check_is_current", check_is_current)


def a_splice_may_be_for_an_older_goal(patch):
    patch.setattr(GoalKeeper, "check_tails", lambda *_: None)


def a_closure_stops_nothing(patch):
    patch.setattr(Executor, "is_closed", lambda *_: False)


def an_obstacle_closes_nothing(patch):
    patch.setattr(LaneGraph, "approaching", lambda *_: False)


def a_goal_stops_nothing(patch):
    patch.setattr(GoalKeeper, "limit", lambda keeper, robot: keeper._graph.moves[robot])


def a_dwell_stops_nothing(patch):
    def limit(keeper, robot):
        stop = keeper.stop(robot)
        return keeper._graph.moves[robot] if stop is None else stop

    patch.setattr(GoalKeeper, "limit", limit)


def a_hold_is_forgotten(patch):
    def end(end, book, ending, time_s):
        end(book, ending, time_s)
        book.stays.clear()

    _wrap(patch, GoalBook, "_end", end)


def released_counts_as_reached(patch):
    def update(keeper, robot):
        if keeper.stop(robot) == keeper._graph.released[robot]:
            keeper.end(keeper.book.current(robot), REACHED)

    patch.setattr(GoalKeeper, "update", update)


def a_repeated_goal_is_taken_again(patch):
    def go_to(go_to, commands, request):
        is_known = request.goal_id in commands._executor.goals.book.open
        return go_to(commands, replace(request, goal_id="again") if is_known else request)

    _wrap(patch, Commands, "go_to", go_to)


def a_cancel_cuts_at_the_release(patch):
    patch.setattr(LiveGraph, "first_rest", lambda _graph, _robot, index: index)


def a_leaving_robot_is_released(patch):
    patch.setattr(Executor, "stop_of", lambda executor, robot: executor.goals.limit(robot))
    patch.setattr(
        LaunchCheck,
        "may_hear",
        lambda check, robot: check.all_seen and check._health.is_sound(robot),
    )


def a_removal_frees_at_once(patch):
    patch.setattr(membership, "_is_out", lambda *_: True)


def a_robot_joins_anywhere(patch):
    patch.setattr(LiveGraph, "is_needed", lambda *_: False)
    _blind_the_status(patch)


def a_goal_is_not_recorded(patch):
    patch.setattr(GoalKeeper, "add", lambda keeper, goal: keeper.book.add(goal))


def a_checkpoint_lacks_the_stays(patch):
    _wrap(patch, GoalBook, "fields", lambda fields, book: fields(replace(book, stays={})))


def an_unwritten_end_is_announced(patch):
    def commit(commit, executor):
        news = commit(executor)
        news.ended_goals += executor.goals.take_ended()
        return news

    _wrap(patch, Executor, "commit", commit)


def an_unwritten_closure_is_not_marked(patch):
    def close(close, commands, *places):
        close(commands, *places)
        commands._executor.journal.has_new_hold = False

    _wrap(patch, Commands, "close", close)


def half_a_write_counts(patch):
    def add(add, journal, record):
        add(journal, record)
        with suppress(OSError):
            journal.sync(None)

    _wrap(patch, Journal, "add", add)


def _wrap(patch, owner, name, wrapper):
    """The wrapper gets the method that it replaces, and then its arguments."""
    method = getattr(owner, name)
    patch.setattr(owner, name, lambda *arguments: wrapper(method, *arguments))


def _blind_the_status(patch):
    """It would refuse to time a wrong graph, before the check has found what that leads to."""
    patch.setattr(StatusReporter, "_arrivals_s", lambda *_: {})
