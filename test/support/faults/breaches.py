"""Each takes one safety rule, or the fix of one known fault, out of the product."""

import math

from ses_ros.drivers.dead_reckoning import DeadReckoning
from ses_ros.drivers.follower import Follower
from ses_ros.fleet.executor import startup
from ses_ros.fleet.executor.executor import Executor
from ses_ros.fleet.executor.outbox import Outbox
from ses_ros.fleet.executor.release_policy import ReleasePolicy
from ses_ros.fleet.health.monitor_choice import MonitorChoice
from ses_ros.fleet.health.robot_health import FleetHealth
from ses_ros.fleet.journal.records import Journal
from ses_ros.fleet.messages import Tracking
from ses_ros.fleet.monitor.monitor import Monitor
from ses_ros.fleet.monitor.pose_filter import PoseFilter
from ses_ros.fleet.route_tracker import RoutePosition, RouteTracker
from ses_ros.fleet.settings import RobotSettings
from ses_ros.fleet.state import gate, splices
from ses_ros.graph.tpg import NOBODY
from support.faults.disk import Disk


def a_timeout_frees_locations(patch):
    heartbeat = Executor.heartbeat

    def trusting_heartbeat(self):
        for robot, health in enumerate(self.health.robots):
            if health.tracking is Tracking.SILENT or health.stalled:
                self.state.graph.reached[robot] = self.state.graph.released[robot]
        heartbeat(self)

    patch.setattr(Executor, "heartbeat", trusting_heartbeat)


def nearest_point_is_progress(patch):
    def nearest(self, position, since=0):
        gaps = [math.dist(point, position) for point in self.points]
        index = self.first + gaps.index(min(gaps))
        return RoutePosition(index, min(index + 1, self.released))

    patch.setattr(RouteTracker, "locate", nearest)


def released_visits_may_be_overtaken(patch):
    patch.setattr(splices, "_check_released", lambda *_: None)
    patch.setattr(splices, "_check_released_lead", lambda *_: None)


def cycles_go_unseen(patch):
    patch.setattr("ses_ros.fleet.state.splices.deadlocked_robots", lambda tpg: [])
    patch.setattr(splices, "_check_times", lambda *_: None)


def orders_are_not_journaled(patch):
    add = Journal.add
    patch.setattr(
        Journal, "add", lambda self, record: record["type"] == "splice" or add(self, record)
    )


def robots_hear_before_the_disk_does(patch):
    sync = Journal.sync

    def sync_now_and_then(self, last):
        if last:
            self.add(last)
        if not 0 < self._unwritten.count(b"moves") < 20:
            sync(self)

    patch.setattr(Journal, "sync", sync_now_and_then)


def strays_stop_nothing(patch):
    patch.setattr(gate, "stray_before", lambda state, robot, index: NOBODY)


def old_permissions_go_out_before_any_pose(patch):
    add = Outbox.add_news
    patch.setattr(
        Outbox, "add_news", lambda self, news, _, **how: add(self, news, lambda _: True, **how)
    )


def a_simulations_journal_is_resumed(patch):
    patch.setattr(startup, "_is_simulations", lambda *_: False)


def any_two_believed_poses_prove_an_arrival(patch):
    on_pose = Monitor.on_pose

    def forgetful_on_pose(self, robot, pose, clock_s):
        watched = self._watched[robot]
        before, progress = watched.last_reached, on_pose(self, robot, pose, clock_s)
        if watched.tracking is Tracking.BAD_POSE and watched.last_reached is None:
            watched.last_reached = before
        return progress

    patch.setattr(Monitor, "on_pose", forgetful_on_pose)
    patch.setattr(PoseFilter, "is_steady", True)


def poses_of_unknown_age_count_as_new(patch):
    observe = DeadReckoning.observe

    def trusting_observe(self, pose, now_s):
        observe(self, pose._replace(stamp_s=min(pose.stamp_s or now_s, now_s)), now_s)

    patch.setattr(DeadReckoning, "observe", trusting_observe)


def every_monitor_counts(patch):
    patch.setattr(MonitorChoice, "_may_take_over", lambda self, wall_s, has_sight: True)
    patch.setattr(PoseFilter, "distrust_until", lambda self, now_s: _trust(self))


def _trust(poses):
    poses._trusted_from_s = -math.inf


def a_monitor_keeps_its_own_tolerances(patch):
    patch.setattr(RobotSettings, "with_tolerances", lambda self, *theirs: self)


def the_next_plan_drops_a_reported_delay(patch):
    next_state = startup.next_state

    def forgetful_next_state(state, *others, **options):
        state.delays.clear()
        return next_state(state, *others, **options)

    patch.setattr(startup, "next_state", forgetful_next_state)


def the_next_plans_start_must_be_met_exactly(patch):
    init = FleetHealth.__init__

    def strict_init(self, state, *others):
        init(self, state, *others)
        for health, released in zip(self.robots, state.graph.released, strict=True):
            health.start = None if released else health.position

    patch.setattr(FleetHealth, "__init__", strict_init)


def a_pause_on_a_full_disk_is_lost(patch):
    patch.setattr(Disk, "has_unsaved_stop", lambda self: False)


def beside_the_end_is_done(patch):
    def whole_lanes(self, position, place):
        return self._tracker.lanes[place.lane_from - self._tracker.first :]

    patch.setattr(Follower, "_lanes_from", whole_lanes)


def a_turn_back_is_released_early(patch):
    patch.setattr(ReleasePolicy, "_leaves_place_in_doubt", lambda *_: False)


def a_frozen_pose_is_believed(patch):
    patch.setattr(DeadReckoning, "_is_frozen", lambda self, pose, heard: False)


def a_permission_stays_latched(patch):
    patch.setattr(Outbox, "withdraw", lambda self, robot: None)
