"""The built-in simulator: many robots that take permissions, and publish poses and `/clock`."""

from __future__ import annotations

import json
import math
import sys
import time
from pathlib import Path
from typing import Any

from rclpy.parameter import Parameter
from rclpy.qos import QoSProfile
from rosgraph_msgs.msg import Clock

from ses_ros import msg
from ses_ros.drivers.settings import CmdVelSettings
from ses_ros.errors import InputError
from ses_ros.files.output import write_text
from ses_ros.fleet import topics
from ses_ros.fleet.journal.run_folder import SUMMARY_NAME
from ses_ros.fleet.messages import Permission
from ses_ros.fleet.plan_loading import load_fleet_plan
from ses_ros.fleet.settings import PlanSettings, RobotSettings
from ses_ros.nodes.common.driver_reports import report_regularly
from ses_ros.nodes.common.live_conversions import (
    closures_from_message,
    edition_from_message,
    roster_from_message,
)
from ses_ros.nodes.common.permission_feed import PermissionFeed
from ses_ros.nodes.common.runtime import LATCHED, FleetNode, run_node
from ses_ros.nodes.simulation.command_sources import OnBoardFollowers, RemoteCommands
from ses_ros.nodes.simulation.operator import Operator
from ses_ros.nodes.simulation.pose_publisher import PosePublisher
from ses_ros.nodes.simulation.run_outcome import RunOutcome
from ses_ros.nodes.simulation.stall_service import SWITCH_OFF, serve_stalls
from ses_ros.sim.floor_hand import FloorHand, first_poses
from ses_ros.sim.kinematic_world import World
from ses_ros.sim.pacing import Answers
from ses_ros.sim.settings import SimulatorSettings

SETTINGS = (PlanSettings, RobotSettings, SimulatorSettings, CmdVelSettings)

_MIN_STEP_S, _MAX_STEP_S = 0.001, 0.05
_LARGE_FLEET = 500
"""With more robots than this, their followers would take half a core at the usual step."""
_MIN_TIMER_S = 0.0005


class Simulator(FleetNode):
    """Steps the world on a wall timer, and ends the program when the run is decided."""

    def __init__(self) -> None:
        super().__init__("simulator")
        # It is the source of the clock, and need not hear its own ticks.
        self.set_parameters([Parameter("use_sim_time", value=False)])
        site, robots = self.settings(PlanSettings), self.settings(RobotSettings)
        self._settings, cmd_vel = self.settings(SimulatorSettings), self.settings(CmdVelSettings)
        given = load_fleet_plan(site, robots)
        plan, origins = given.plan, first_poses(given, self._settings.seed)
        self._world = World(plan, origins, robots, self._settings)
        self._hand = FloorHand(self._world, given, self._settings.seed)
        self._operator = Operator(
            self, self._world, self._hand, given, self._settings, robots.corridor_m
        )
        self._is_endless = not (plan.has_route.any() or self._settings.random_goals_s)
        self._summary_path = _summary_path(site.run_dir)

        remote = self._settings.sim_input == "cmd_vel"
        # A robot must not pass two locations in one step, nor miss a command.
        most_s = _MAX_STEP_S if len(plan.robots) <= _LARGE_FLEET else 2 * _MAX_STEP_S
        limits_s = [most_s, robots.arrival_tolerance_m / max(robots.max_speed_mps)]
        longest_s = max(_MIN_STEP_S, min(limits_s + [1 / cmd_vel.control_rate_hz] * remote))
        self._steps_a_pose = math.ceil(1 / self._settings.pose_rate_hz / longest_s)
        self._step_ns = round(1e9 / self._settings.pose_rate_hz / self._steps_a_pose)
        step_s = self._step_ns / 1e9
        self._pilot = (
            RemoteCommands(self, self._world, robots, cmd_vel)
            if remote
            else OnBoardFollowers(self._world, robots, step_s)
        )
        # A monitor may want one more pose before it believes an arrival.
        next_pose_s = 1 / self._settings.pose_rate_hz + step_s
        self._executor_answers = Answers(max(self._settings.max_lag_s, next_pose_s))
        self._steps = self._swaps = 0
        self._began_wall_s = self._stepped_wall_s = time.monotonic()
        self._failure = None if self._is_endless else "the run was stopped before its end"

        self._poses = PosePublisher(self, robots, plan.robots, origins, site.frame_id)
        self._ticks = self.create_publisher(Clock, "/clock", QoSProfile(depth=1))
        self._numbers = {name: number for number, name in enumerate(plan.robots)}
        self._permissions = PermissionFeed(self, robots, self._on_permission)
        self._permissions.restart(plan.site)
        self._permissions.follow(plan.robots)
        self.listen(msg.Roster, topics.ROSTER, self._on_roster, LATCHED)
        self.listen(msg.Closures, topics.CLOSURES, self._on_closures, LATCHED)
        self.listen(msg.Order, topics.ORDER, self._on_order, LATCHED)
        self.listen(msg.SiteEdition, topics.SITE_EDITION, self._on_edition, LATCHED)
        self._plan_id = 0
        if isinstance(self._pilot, OnBoardFollowers):
            report_regularly(self, lambda: self._plan_id, self._pilot.reports, takes_ways_back=True)
        serve_stalls(self, self._world.names, self._world.stall)
        serve_stalls(self, self._world.names, self._world.switch_off, SWITCH_OFF)
        self._timer_s = max(_MIN_TIMER_S, step_s / self._settings.time_scale)
        self.every(self._timer_s, self._step)
        give_up_s = math.inf if self._is_endless else self._settings.give_up_after_s
        self._watch = RunOutcome(self, self._world, give_up_s, self._end)
        if self._has_work():
            self._watch.has_work = self._has_work

    def on_shutdown(self) -> None:
        """Writes the summary, however the run ended."""
        swaps = max(self._swaps, self._watch.swaps)
        summary = self._world.summary(swaps) | self._operator.summary()
        summary |= {
            "simulated_time": round(self._world.now_s, 3),
            "wall_time": round(time.monotonic() - self._began_wall_s, 3),
            "failure": self._failure,
        }
        if self._summary_path:
            write_text(self._summary_path, json.dumps(summary, indent=2) + "\n")

    def finish(self, exit_code: int) -> None:
        """A run that a signal stops before all robots have arrived also exits as a failure."""
        super().finish(exit_code or int(self._failure is not None))

    def _on_permission(self, permission: Permission) -> None:
        robot = self._numbers.get(permission.robot)
        if robot is not None and self._world.note_permission(robot, permission):
            self._plan_id = permission.plan_id
            self._executor_answers.receive(robot)
            if isinstance(self._pilot, OnBoardFollowers):
                self._pilot.permit(robot, permission)

    def _has_work(self) -> bool:
        return self._is_endless or not self._operator.is_done

    def _on_roster(self, message: Any) -> None:
        self._watch.has_work = self._has_work
        fresh, names = self._hand.on_roster(roster_from_message(message)), self._world.names
        self._pilot.switch_on(fresh)
        self._poses.extend(names)
        self._numbers = {name: number for number, name in enumerate(names)}
        # Resubscribe: a permission that came before this roster went to the old follower.
        self._permissions.follow(name for robot, name in enumerate(names) if robot not in fresh)
        self._permissions.follow(names)

    def _on_closures(self, message: Any) -> None:
        closures = closures_from_message(message)
        self._hand.on_obstacles(
            {names[0]: points[0] for kind, names, points in closures if kind == "obstacle"}
        )

    def _on_edition(self, message: Any) -> None:
        edition = edition_from_message(message)
        self._permissions.on_edition(edition)
        self._hand.on_lanes(edition.lanes)
        self._operator.on_lanes(edition.lanes)

    def _on_order(self, message: Any) -> None:
        self._swaps = message.version

    def _step(self) -> None:
        world, wall_s = self._world, time.monotonic()
        if self.exit_code.done() or self._clock_must_wait(wall_s):
            return
        self._stepped_wall_s = wall_s
        world.step(self._pilot.commands(), self._step_ns / 1e9)
        self._steps += 1
        stamp_ns, tick = self._steps * self._step_ns, Clock()
        tick.clock.sec, tick.clock.nanosec = divmod(stamp_ns, 10**9)
        self._ticks.publish(tick)
        if self._steps % self._steps_a_pose == 0:
            self._publish_poses(stamp_ns)
            self._operator.step()
            if self._operator.failure:
                self._end(self._operator.failure)
        self._watch.after_step()

    def _clock_must_wait(self, wall_s: float) -> bool:
        peers = [self._executor_answers]
        if isinstance(self._pilot, RemoteCommands):
            peers.append(self._pilot.driver)
        if any(peer.hold_clock(self._world.now_s, wall_s) for peer in peers):
            return True
        # While a node starts or restarts, running faster would only take CPU time from it.
        unhurried = self._world.starting or not all(peer.alive for peer in peers)
        return unhurried and wall_s - self._stepped_wall_s < self._step_ns / 1e9 - self._timer_s / 2

    def _publish_poses(self, stamp_ns: int) -> None:
        world, measured = self._world, self._world.measure()
        bodies = world.bodies
        if isinstance(self._pilot, OnBoardFollowers):
            self._pilot.observe(measured)
        for robot in world.new_arrivals(measured):
            self._executor_answers.expect(robot, world.now_s)
        # Last, so that the permissions that answer these poses find this process free.
        self._poses.publish(stamp_ns, measured, bodies.speeds_mps, bodies.turns_radps, world.is_on)

    def _end(self, failure: str | None) -> None:
        if self.exit_code.done():
            return
        self._failure = failure
        if failure:
            self.get_logger().error(failure)
        self.finish(0)


def _summary_path(run_dir: str) -> Path | None:
    """Prepares the path now, so that a bad folder fails early and no old summary remains."""
    if not run_dir:
        return None
    path = Path(run_dir).expanduser() / SUMMARY_NAME
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        path.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(f"cannot use run_dir {run_dir}: {error.strerror}") from None
    return path


def main() -> int:
    """Runs the simulator."""
    return run_node(Simulator)


if __name__ == "__main__":
    sys.exit(main())
