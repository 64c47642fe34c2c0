"""Robots that join the fleet and leave it while the others drive on."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

from ses_ros.fleet.live_messages import Presence, Tail
from ses_ros.fleet.messages import Tracking
from ses_ros.fleet.notices import Level

if TYPE_CHECKING:
    from ses_ros.fleet.executor.executor import Executor

_CHANGING = (Presence.JOINING, Presence.LEAVING)


def update(executor: Executor) -> bool:
    """Lets in and out whoever is ready, and says whether any was."""
    roster = executor.roster
    if executor.journal_fault or not any(state in roster.presence for state in _CHANGING):
        return False
    for robot in roster.those(Presence.LEAVING):
        if _is_out(executor, robot):
            change(executor, roster.robots[robot], Presence.GONE)
    for robot in roster.those(Presence.JOINING):
        location = resting_place(executor, robot)
        if location is not None and not _is_needed(executor, location):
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
    """A robot's index rises when it is added and when it joins, so older news is known as such."""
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


def _is_out(executor: Executor, robot: int) -> bool:
    """Safety rule 2, as to the operator's word, is enforced here: poses must not contradict it."""
    graph, health = executor.graph, executor.health.robots[robot]
    wall_s = executor.recorder.now.wall_s
    if health.tracking is Tracking.SILENT or executor.health.is_lost(robot, wall_s):
        return True
    obstacle = executor.go_live().closures.obstacles.get(graph.plan.robots[robot])
    return (
        obstacle is not None
        and executor.health.is_sound(robot)
        and graph.reached[robot] == graph.released[robot]
        and math.dist(obstacle, health.position) <= executor.rules.robots.arrival_tolerance_m
    )


def _is_needed(executor: Executor, location: int) -> bool:
    """Whether any robot holds a location, or has yet to pass it."""
    graph = executor.graph
    visits = (graph.plan.locations == location).nonzero()[0]
    robots, indices = graph.routes.queues_of(visits).T.tolist()
    return any(index >= graph.reached[robot] for robot, index in zip(robots, indices, strict=True))
