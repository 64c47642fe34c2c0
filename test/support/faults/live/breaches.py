"""Each takes one check of live routes, or the fix of one known fault, out of the product."""

import math
from contextlib import suppress
from dataclasses import replace

import numpy as np

from ses_ros.errors import InputError
from ses_ros.fleet.executor import live_graph
from ses_ros.fleet.executor.executor import Executor
from ses_ros.fleet.executor.keep_out import KeepOut
from ses_ros.fleet.executor.live_graph import LiveGraph
from ses_ros.fleet.executor.operations import membership
from ses_ros.fleet.executor.operations.commands import Commands
from ses_ros.fleet.executor.operations.goal_keeper import GoalKeeper
from ses_ros.fleet.executor.robot_health import FleetHealth
from ses_ros.fleet.journal.records import Journal
from ses_ros.fleet.live.goals import REACHED, GoalBook
from ses_ros.fleet.live_messages import Presence
from ses_ros.fleet.monitor.monitor import Monitor
from ses_ros.graph.tpg import NOBODY
from ses_ros.site.lane_graph import LaneGraph


def a_splice_may_change_what_is_released(patch):
    check_tail = LiveGraph._check_tail

    def lenient_check(self, tail, lanes, closed):
        released, self.released = self.released, self.reached
        try:
            check_tail(self, tail, lanes, closed)
        finally:
            self.released = released
        if tail.first + len(tail.locations) <= released[tail.robot]:
            raise live_graph.UnsafeOrderError("that would only crash")

    patch.setattr(LiveGraph, "_check_tail", lenient_check)


def a_splice_may_leave_the_lanes(patch):
    check_tail = LiveGraph._check_tail

    def lenient_check(self, tail, lanes, closed):
        try:
            check_tail(self, tail, lanes, closed)
        except live_graph.UnsafeOrderError as error:
            if "no open lane" not in str(error):
                raise

    patch.setattr(LiveGraph, "_check_tail", lenient_check)


def a_route_may_end_where_others_pass_later(patch):
    patch.setattr(live_graph, "_check_goals", lambda routes: None)


def closures_bar_no_release(patch):
    patch.setattr(Executor, "is_closed", lambda self, robot, index: False)


def obstacles_close_no_lane(patch):
    patch.setattr(LaneGraph, "approaching", lambda self, *_: np.zeros(len(self.tails), bool))


def a_robot_is_released_past_its_goal(patch):
    limit = GoalKeeper.limit

    def stays_only(self, robot):
        return limit(self, robot) if robot in self.book.stays else self._graph.moves[robot]

    patch.setattr(GoalKeeper, "limit", stays_only)


def a_dwell_ends_at_once(patch):
    stay_s = GoalKeeper.stay_s

    def holds_only(self, robot):
        stay = self.book.stays.get(robot)
        return stay_s(self, robot) if stay and stay.holds else 0.0

    patch.setattr(GoalKeeper, "stay_s", holds_only)


def a_hold_ends_with_its_dwell(patch):
    patch.setattr("ses_ros.fleet.executor.operations.goal_keeper.LONGEST_ESTIMATE_S", 0.0)


def a_goal_is_reached_on_its_release(patch):
    update = GoalKeeper.update

    def hasty_update(self, robot):
        update(self, robot)
        if (goal := self.book.current(robot)) and self.stop(robot) == self._graph.released[robot]:
            self.end(goal, REACHED)

    patch.setattr(GoalKeeper, "update", hasty_update)


def a_repeated_goal_is_taken_again(patch):
    go_to = Commands.go_to

    def forgetful_go_to(self, request):
        book = self._executor.goals.book
        ended, book.ended = book.ended, {}
        try:
            return go_to(self, request)
        finally:
            book.ended = ended | book.ended

    patch.setattr(Commands, "go_to", forgetful_go_to)


def a_removal_is_believed_at_once(patch):
    """It would be a stray from its next report on, which mostly comes in time."""
    patch.setattr(membership, "_is_out", lambda executor, robot: True)
    a_removed_robot_is_not_looked_at(patch)


def a_robot_joins_where_others_will_pass(patch):
    patch.setattr(LiveGraph, "is_needed", lambda graph, location: False)


def a_joining_robot_is_not_kept_clear_of(patch):
    stray_near, see_joining, joining = KeepOut.stray_near, FleetHealth._see_joining, set()

    def noting_see_joining(self, robot, report, wall_s):
        joining.add((self.keep_out, robot))
        see_joining(self, robot, report, wall_s)

    def blind_stray_near(self, start, end):
        robot = stray_near(self, start, end)
        return NOBODY if (self, robot) in joining else robot

    patch.setattr(FleetHealth, "_see_joining", noting_see_joining)
    patch.setattr(KeepOut, "stray_near", blind_stray_near)


def monitors_never_learn_the_lanes(patch):
    patch.setattr(Monitor, "on_lanes", lambda self, lanes: None)


def splices_are_not_journaled(patch):
    add = Journal.add
    patch.setattr(
        Journal, "add", lambda self, record: record["type"] == "splice" or add(self, record)
    )


def a_checkpoint_forgets_stays(patch):
    fields = GoalBook.fields
    patch.setattr(GoalBook, "fields", lambda self: fields(replace(self, stays={})))


def a_failed_checkpoint_is_taken_for_undone(patch):
    def trusting_begin_part(self, opening, kept_as, history_bytes):
        with suppress(OSError):
            self.store.replace(opening, kept_as)
            self.__init__(self.store, len(opening))
            return True
        self._full_size = math.inf
        return False

    patch.setattr(Journal, "begin_part", trusting_begin_part)


def a_removed_robot_is_not_looked_at(patch):
    set_presence = FleetHealth.set_presence

    def forgetful_set_presence(self, robot, presence, wall_s):
        set_presence(self, robot, presence, wall_s)
        if presence is Presence.GONE:
            self.keep_out.clear(robot)

    patch.setattr(FleetHealth, "set_presence", forgetful_set_presence)
    patch.setattr(membership, "see_removed", lambda *_: None)


def only_robots_of_the_plan_can_be_removed(patch):
    remove = Commands.remove

    def strict_remove(self, name, at=""):
        if name not in self._executor.numbers:
            raise InputError(f"the fleet has no robot {name}")
        return remove(self, name, at)

    patch.setattr(Commands, "remove", strict_remove)
