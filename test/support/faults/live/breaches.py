"""Each takes one check of live routes, or the fix of one known fault, out of the product."""

import math
from contextlib import suppress
from dataclasses import replace

import numpy as np

from ses_ros.errors import InputError
from ses_ros.fleet.executor import commands, membership, way_back
from ses_ros.fleet.executor.executor import Executor
from ses_ros.fleet.health.driver_word import DriverWord
from ses_ros.fleet.health.launch_check import LaunchCheck
from ses_ros.fleet.health.robot_health import FleetHealth
from ses_ros.fleet.journal.records import Journal
from ses_ros.fleet.live_messages import Presence
from ses_ros.fleet.messages import Tracking
from ses_ros.fleet.monitor.monitor import Monitor
from ses_ros.fleet.site_change import editions, new_launch, new_site, next_plan
from ses_ros.fleet.state import gate, promise, splices
from ses_ros.fleet.state.closures import Closures
from ses_ros.fleet.state.goals import REACHED, GoalBook
from ses_ros.fleet.state.graph import LiveGraph
from ses_ros.fleet.state.records import record
from ses_ros.graph.tpg import NOBODY
from ses_ros.planner import router
from ses_ros.site import well_formed
from ses_ros.site.lane_graph import LaneGraph


def a_splice_may_change_what_is_released(patch):
    check_tail = splices._check_tail

    def lenient_check(self, tail, lanes, closed):
        released, self.released = self.released, self.reached
        try:
            check_tail(self, tail, lanes, closed)
        finally:
            self.released = released
        if tail.first + len(tail.locations) <= released[tail.robot]:
            raise splices.UnsafeOrderError("that would only crash")

    patch.setattr(splices, "_check_tail", lenient_check)


def a_splice_may_leave_the_lanes(patch):
    check_tail = splices._check_tail

    def lenient_check(self, tail, lanes, closed):
        try:
            check_tail(self, tail, lanes, closed)
        except splices.UnsafeOrderError as error:
            if "no open lane" not in str(error):
                raise

    patch.setattr(splices, "_check_tail", lenient_check)


def a_route_may_end_where_others_pass_later(patch):
    patch.setattr(splices, "_check_goals", lambda routes: None)
    patch.setattr(splices, "_check_ends_are_last", lambda *_: None)


def closures_bar_no_release(patch):
    patch.setattr(gate, "is_closed", lambda state, robot, index: False)


def obstacles_close_no_lane(patch):
    patch.setattr(LaneGraph, "approaching", lambda self, *_: np.zeros(len(self.tails), bool))


def a_robot_is_released_past_its_goal(patch):
    stop_of = gate.stop_of

    def stays_only(state, robot):
        return stop_of(state, robot) if robot in state.goals.stays else state.graph.moves[robot]

    patch.setattr(gate, "stop_of", stays_only)


def a_dwell_ends_at_once(patch):
    stays_over = GoalBook.stays_over
    patch.setattr(GoalBook, "stays_over", lambda self, now_s: stays_over(self, math.inf))


def a_hold_ends_with_its_dwell(patch):
    def all_that_are_due(self, now_s):
        return [robot for robot, stay in self.stays.items() if stay.until_s <= now_s]

    patch.setattr(GoalBook, "stays_over", all_that_are_due)


def a_goal_is_reached_on_its_release(patch):
    end_goals = Executor._end_goals

    def hasty_end_goals(self, robot):
        end_goals(self, robot)
        state = self.state
        is_released = state.goal_index(robot) == state.graph.released[robot]
        if (goal := state.goals.current(robot)) and is_released and state.routes_are_live:
            self._write(commands.ending(goal, REACHED))

    patch.setattr(Executor, "_end_goals", hasty_end_goals)


def a_repeated_goal_is_taken_again(patch):
    go_to = commands.go_to

    def forgetful_go_to(state, request):
        ended, state.goals.ended = state.goals.ended, {}
        try:
            return (yield from go_to(state, request))
        finally:
            state.goals.ended = ended | state.goals.ended

    patch.setattr(commands, "go_to", forgetful_go_to)


def a_removal_is_believed_at_once(patch):
    """It would be a stray from its next report on, which mostly comes in time."""
    patch.setattr(membership, "_is_out", lambda *_: True)
    a_removed_robot_is_not_looked_at(patch)


def a_robot_joins_where_others_will_pass(patch):
    patch.setattr(LiveGraph, "is_needed", lambda self, location: False)


def a_joining_robot_is_not_kept_clear_of(patch):
    stray_before = gate.stray_before

    def blind_stray_before(state, robot, index):
        stray = stray_before(state, robot, index)
        is_joining = stray != NOBODY and state.roster.presence[stray] is Presence.JOINING
        return NOBODY if is_joining else stray

    patch.setattr(gate, "stray_before", blind_stray_before)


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
    patch.setattr(FleetHealth, "_see_removed", lambda self, robot, *_: self.keep_out.clear(robot))


def only_robots_of_the_plan_can_be_removed(patch):
    remove = commands.remove

    def strict_remove(state, name, at=""):
        if name not in state.given.plan.robots and state.follows is not None:
            raise InputError(f"the fleet has no robot {name}")
        return remove(state, name, at)

    patch.setattr(commands, "remove", strict_remove)


def a_dead_monitor_completes_a_removal(patch):
    def is_silent(self, robot, wall_s):
        return self.robots[robot].tracking is Tracking.SILENT or self.is_lost(robot, wall_s)

    patch.setattr(FleetHealth, "has_stopped_sending", is_silent)


def an_edited_site_is_ignored(patch):
    patch.setattr(new_launch, "_is_edited", lambda *_: False)


def a_removed_robot_joins_on_an_edited_site(patch):
    def rejoining(state):
        for robot in state.roster.those(Presence.GONE):
            yield membership.presence_record(state, state.roster.robots[robot], Presence.JOINING)

    _add_to_a_change_of_site(patch, rejoining)


def an_edited_site_drops_the_stays(patch):
    _add_to_a_change_of_site(
        patch, lambda state: (record("stay_over", robot=robot) for robot in state.goals.stays)
    )


def an_edited_site_drops_the_closures(patch):
    patch.setattr(
        new_site._SiteChange,
        "_closures",
        lambda self: Closures(obstacles=self._state.closures.obstacles),
    )


def the_next_plan_drops_the_stays(patch):
    goals = next_plan._Orders._goals
    patch.setattr(next_plan._Orders, "_goals", lambda self: goals(self) | {"stays": []})


def a_launch_sends_a_robot_into_a_removed_one(patch):
    patch.setattr(LaunchCheck, "_in_the_way", lambda self: "")


def an_obstacle_is_taken_to_be_exact(patch):
    closed_lanes = Closures.closed_lanes

    def closed_too_closely(self, lanes, robots):
        closed = closed_lanes(replace(self, obstacles={}), lanes, robots)
        for position in self.obstacles.values():
            closed |= lanes.approaching(position, robots.room.passing_m)
        return closed

    patch.setattr(Closures, "closed_lanes", closed_too_closely)


def a_jam_where_robots_join_goes_unnamed(patch):
    patch.setattr(promise, "stuck_robots", lambda *_: [])


def one_way_lanes_are_taken_never_to_jam(patch):
    patch.setattr(well_formed, "may_jam", lambda lanes: False)


def a_robot_may_make_way_into_a_trap(patch):
    patch.setattr(router, "_parts", lambda lanes: np.zeros(0, np.int32))


def nobody_may_drive_away_from_a_joining_robot(patch):
    patch.setattr(gate, "_makes_room", lambda *_: False)


def what_is_released_has_no_zones_on_an_edited_site(patch):
    patch.setattr(editions, "with_zones", lambda lanes, gap_m: lanes)
    patch.setattr(editions.Edition, "_zones_around", lambda self, lanes: [])


def routes_keep_lanes_that_an_edit_has_dropped(patch):
    patch.setattr(new_site._SiteChange, "_keeps_route", lambda self, robot: True)


def two_robots_may_be_left_in_a_new_zone(patch):
    patch.setattr(new_site._SiteChange, "_rivals", lambda self, routes: None)


def _add_to_a_change_of_site(patch, more):
    records = new_site._SiteChange.records

    def with_more(self):
        found = records(self)
        return found and [*found, *more(self._state)]

    patch.setattr(new_site._SiteChange, "records", with_more)


def poses_alone_show_that_it_is_back(patch):
    patch.setattr(DriverWord, "rests_since_s", lambda *_: -math.inf)


def a_way_back_never_grows(patch):
    patch.setattr(way_back, "longer_way", lambda *_: ())
