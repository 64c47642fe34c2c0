"""Robots that join the fleet and leave it while the others drive on."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

from ses_ros.fleet.live_messages import Presence, Tail
from ses_ros.fleet.messages import Progress, RobotProgress, Tracking
from ses_ros.fleet.notices import Level
from ses_ros.site.locations import Point, coordinates

if TYPE_CHECKING:
    from ses_ros.fleet.executor.executor import Executor

_CHANGING = (Presence.JOINING, Presence.LEAVING)


def update(executor: Executor) -> bool:
    """Completes the joins and removals that are ready, and returns whether there were any."""
    roster = executor.roster
    if executor.journal_fault or not any(state in roster.presence for state in _CHANGING):
        return False
    for robot in roster.those(Presence.LEAVING):
        if _is_out(executor, robot):
            change(executor, roster.robots[robot], Presence.GONE)
    for robot in roster.those(Presence.JOINING):
        location = resting_place(executor, robot)
        if location is not None and not executor.graph.is_needed(location):
            change(executor, roster.robots[robot], Presence.PRESENT, location)
    return executor.roster is not roster


def resting_place(executor: Executor, robot: int) -> int | None:
    """The location on which a robot that has yet to join is seen at rest."""
    health = executor.health.robots[robot]
    if not health.is_at_rest:
        return None
    location, apart_m = executor.go_live().lanes.nearest(health.position)
    return location if apart_m <= executor.rules.robots.arrival_tolerance_m else None


def change(executor: Executor, name: str, presence: Presence, *locations: int) -> None:
    """Changes a robot's presence.

    Its route index rises when it is added and when it joins, so older reports can be recognised.
    """
    graph, recorder, floor = executor.graph, executor.recorder, executor.go_live()
    executor.roster = executor.roster.changed(name, presence)
    robot = executor.roster.robots.index(name)
    rises = presence in (Presence.JOINING, Presence.PRESENT)
    index = graph.released[robot] + rises if robot < len(graph.released) else 0
    recorder.add_arrivals()
    recorder.add(
        "robot", name=name, presence=presence.name.lower(), index=index, locations=locations
    )
    executor.health.set_presence(robot, presence, recorder.now.wall_s)
    if presence is not Presence.LEAVING:
        graph.reached[robot : robot + 1] = graph.released[robot : robot + 1] = [index]
        tail = Tail(robot, index, locations)
        graph.adopt(graph.routes.with_tails(graph.reached, [tail], executor.roster.robots))
        executor.note_new_routes()
    if presence is Presence.PRESENT:
        executor.outbox.note_move(robot)
        floor.close(floor.closures.with_obstacle(name, None))
        level = Level.INFO if executor.launch_check.all_seen else Level.DEBUG
        executor.say(level, f"{name} has joined at {graph.held_names(robot)[0]}")
        return
    executor.outbox.withdraw(robot)
    if presence is Presence.GONE:
        executor.estimates.withdraw(robot)
        executor.estimates.observe(robot, executor.clock.now_s, stalled=False)
        executor.say(Level.INFO, f"{name} has left the fleet, and holds nothing any more")


def see_removed(executor: Executor, robot: int, report: RobotProgress, batch: Progress) -> None:
    """Treats a removed robot as a stray for as long as its poses contradict the removal."""
    health, keep_out = executor.health.robots[robot], executor.health.keep_out
    wall_s, position = executor.recorder.now.wall_s, (report.x, report.y)
    if not health.monitor.admits(batch, report.tracking, wall_s):
        return
    is_seen = report.tracking is Tracking.ON_ROUTE or report.tracking.is_astray
    if is_seen and math.isfinite(report.x + report.y):
        health.sound_s, floor = wall_s, executor.go_live()
        if _is_on_obstacle(executor, robot, position) or not (
            floor.lanes.passing(position, keep_out.radius_m).any()
        ):
            keep_out.clear(robot)
            return
        keep_out.see(robot, position, wall_s, is_sure=True)
        if not health.tracking.is_astray:
            health.tracking = Tracking.OFF_ROUTE
            executor.say(
                Level.WARNING,
                f"{report.robot} was removed, but is seen at {coordinates(position)}, so nothing "
                "is released near it: take it off the floor, or remove it with its position",
            )
    elif report.tracking is Tracking.SILENT:
        health.tracking = Tracking.SILENT
        keep_out.clear(robot)


def _is_on_obstacle(executor: Executor, robot: int, position: Point) -> bool:
    obstacle = executor.go_live().closures.obstacles.get(executor.plan.robots[robot])
    tolerance_m = executor.rules.robots.arrival_tolerance_m
    return obstacle is not None and math.dist(obstacle, position) <= tolerance_m


def _is_out(executor: Executor, robot: int) -> bool:
    """Safety rule 2 is enforced here for removals: poses must not contradict the operator."""
    graph, health = executor.graph, executor.health.robots[robot]
    wall_s = executor.recorder.now.wall_s
    if health.tracking is Tracking.SILENT or executor.health.is_lost(robot, wall_s):
        return True
    corridor_m = executor.rules.robots.corridor_m
    return (
        executor.health.is_sound(robot)
        and graph.reached[robot] == graph.released[robot]
        # A report from before its last arrival shows it where it no longer is.
        and math.dist(graph.held_points(robot)[0], health.position) <= corridor_m
        and _is_on_obstacle(executor, robot, health.position)
    )
