"""Each takes one rule of live routes out of the product, for the check to find."""

from contextlib import suppress
from dataclasses import replace

import numpy as np

from ses_ros.fleet.executor import commands, membership
from ses_ros.fleet.executor.commands import Effect
from ses_ros.fleet.executor.executor import Executor
from ses_ros.fleet.executor.forecast import Forecast, Forecaster
from ses_ros.fleet.health.launch_check import LaunchCheck
from ses_ros.fleet.journal.records import Journal
from ses_ros.fleet.state import gate, splices
from ses_ros.fleet.state.goals import GoalBook
from ses_ros.fleet.state.graph import LiveGraph
from ses_ros.site.lane_graph import LaneGraph
from support.faults.live import breaches


def a_tail_may_replace_a_release(patch):
    def check_tail(check, graph, tail, *rest):
        released, graph.released = graph.released, graph.reached
        try:
            check(graph, tail, *rest)
        finally:
            graph.released = released

    _wrap(patch, splices, "_check_tail", check_tail)


def a_tail_may_leave_the_lanes(patch):
    def check_tail(check, graph, tail, lanes, closed):
        tails, heads = np.nonzero(~np.eye(len(lanes.site), dtype=bool))
        check(graph, tail, LaneGraph.of(lanes.site, tails, heads), np.zeros(len(tails), bool))

    _wrap(patch, splices, "_check_tail", check_tail)


def a_tail_may_use_a_closed_lane(patch):
    def check_tail(check, graph, tail, lanes, closed):
        check(graph, tail, lanes, np.zeros_like(closed))

    _wrap(patch, splices, "_check_tail", check_tail)


def a_splice_may_overtake(patch):
    patch.setattr(splices, "_check_released", lambda *_: None)
    _blind_the_status(patch)


def a_splice_may_close_a_cycle(patch):
    patch.setattr(splices, "deadlocked_robots", lambda _: [])
    _blind_the_status(patch)


def a_route_may_end_in_the_way(patch):
    patch.setattr(splices, "_check_goals", lambda _: None)
    _blind_the_status(patch)


def times_may_overtake(patch):
    patch.setattr(splices, "_check_released_lead", lambda *_: None)
    _blind_the_status(patch)


def times_may_close_a_cycle(patch):
    patch.setattr(splices, "_check_times", lambda *_: None)
    _blind_the_status(patch)


def a_splice_may_be_for_an_older_order(patch):
    def check_is_current(check, executor, splice):
        check(executor, replace(splice, order_version=executor.state.order_version))

    _wrap(patch, Executor, "_check_is_current", check_is_current)


def a_splice_may_be_for_an_older_goal(patch):
    patch.setattr(Executor, "_check_goals", lambda *_: None)


def a_closure_stops_nothing(patch):
    patch.setattr(gate, "is_closed", lambda *_: False)


def an_obstacle_closes_nothing(patch):
    patch.setattr(LaneGraph, "approaching", lambda *_: False)


def a_goal_stops_nothing(patch):
    patch.setattr(gate, "stop_of", lambda state, robot: state.graph.moves[robot])


def a_dwell_stops_nothing(patch):
    def stop_of(state, robot):
        index = state.goal_index(robot)
        return state.graph.moves[robot] if index is None else index

    patch.setattr(gate, "stop_of", stop_of)


def a_hold_is_forgotten(patch):
    def end(end, book, ending, time_s):
        end(book, ending, time_s)
        book.stays.clear()

    _wrap(patch, GoalBook, "_end", end)


released_counts_as_reached = breaches.a_goal_is_reached_on_its_release
a_reload_keeps_lost_lanes = breaches.routes_keep_lanes_that_an_edit_has_dropped
a_reload_forgets_the_zones_of_what_remains = (
    breaches.what_is_released_has_no_zones_on_an_edited_site
)
a_reload_drops_a_hold = breaches.an_edited_site_drops_the_stays
a_launch_forgets_a_removal = breaches.a_removed_robot_joins_on_an_edited_site


def a_repeated_goal_is_taken_again(patch):
    def go_to(go_to, state, request):
        is_known = request.goal_id in state.goals.open
        return go_to(state, replace(request, goal_id="again") if is_known else request)

    _wrap(patch, commands, "go_to", go_to)


def a_cancel_cuts_at_the_release(patch):
    patch.setattr(LiveGraph, "first_rest", lambda _graph, _robot, index: index)


def a_leaving_robot_is_released(patch):
    a_dwell_stops_nothing(patch)
    patch.setattr(
        LaunchCheck,
        "may_hear",
        lambda check, robot: check._state.all_seen and check._health.is_sound(robot),
    )


def a_removal_frees_at_once(patch):
    patch.setattr(membership, "_is_out", lambda *_: True)


def a_robot_joins_anywhere(patch):
    patch.setattr(LiveGraph, "is_needed", lambda *_: False)
    _blind_the_status(patch)


def a_goal_is_not_recorded(patch):
    _wrap(patch, Journal, "add", lambda add, self, each: each["type"] == "goal" or add(self, each))


def a_checkpoint_lacks_the_stays(patch):
    _wrap(patch, GoalBook, "fields", lambda fields, book: fields(replace(book, stays={})))


def an_unwritten_end_is_announced(patch):
    def commit(commit, executor):
        news = commit(executor)
        news.ended_goals += executor._outbox._ended
        executor._outbox._ended = []
        return news

    _wrap(patch, Executor, "commit", commit)


def an_unwritten_closure_is_not_marked(patch):
    def close(close, *arguments):
        yield from (step for step in close(*arguments) if step is not Effect.STOPS)

    _wrap(patch, commands, "close", close)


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
    patch.setattr(Forecaster, "forecast", lambda _: Forecast({}, {}, {}))
