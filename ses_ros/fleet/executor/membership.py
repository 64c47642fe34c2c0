"""When robots join the fleet and leave it, while the others drive on."""

from __future__ import annotations

import math
from collections.abc import Iterator

from ses_ros.fleet.health.robot_health import FleetHealth
from ses_ros.fleet.live_messages import Presence
from ses_ros.fleet.state.records import Record, record
from ses_ros.fleet.state.state import FleetState


def changes(state: FleetState, health: FleetHealth, wall_s: float) -> Iterator[Record]:
    """The removals and joins that are ready. Each is applied before the next is looked for."""
    roster = state.roster
    for robot in roster.changing:
        if roster.presence[robot] is Presence.LEAVING and _is_out(state, health, robot, wall_s):
            yield presence_record(state, roster.robots[robot], Presence.GONE)
    for robot in roster.changing:
        location = health.resting_place(robot)
        if location is not None and not state.graph.is_needed(location):
            yield presence_record(state, roster.robots[robot], Presence.PRESENT, location)


def presence_record(state: FleetState, name: str, presence: Presence, *locations: int) -> Record:
    """A robot's route index rises when it is added and when it joins, to mark older reports."""
    robot, rises = state.numbers.get(name), presence in (Presence.JOINING, Presence.PRESENT)
    index = 0 if robot is None else state.last_index(robot) + rises
    return record(
        "robot", name=name, presence=presence.name.lower(), index=index, locations=locations
    )


def _is_out(state: FleetState, health: FleetHealth, robot: int, wall_s: float) -> bool:
    """Safety rule 2 is enforced here for removals: poses must not contradict the operator."""
    graph, own = state.graph, health.robots[robot]
    if health.has_stopped_sending(robot, wall_s):
        return True
    if own.tracking.is_astray:
        return health.is_lost(robot, wall_s)
    return (
        health.is_sound(robot)
        and graph.reached[robot] == graph.released[robot]
        # A report from before its last arrival shows it where it no longer is.
        and math.dist(graph.reserved_points(robot)[0], own.position)
        <= state.rules.robots.corridor_m
        and health.is_on_obstacle(robot, own.position)
    )
