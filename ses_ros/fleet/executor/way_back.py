"""Sends a stuck robot back to the last location that it reached.

The way back is a later permission, over floor that the robot holds. It goes on holding all that it
was released to, until its driver and its poses agree that it has come to rest back there.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from itertools import pairwise

from ses_ros.fleet.clock import STEADY_S
from ses_ros.fleet.executor import commands
from ses_ros.fleet.executor.commands import Command, Effect
from ses_ros.fleet.executor.membership import presence_record
from ses_ros.fleet.health.robot_health import FleetHealth
from ses_ros.fleet.live_messages import Presence
from ses_ros.fleet.refusals import Code, RefusedError
from ses_ros.fleet.state.closures import Closures
from ses_ros.fleet.state.records import Record, record
from ses_ros.fleet.state.state import FleetState
from ses_ros.site.geometry import ROUNDING_M
from ses_ros.site.lane import Lane
from ses_ros.site.locations import Point

_BY_HAND = "Switch it off, remove it, and add it again on a place"


def send_back(state: FleetState, name: str, health: FleetHealth, wall_s: float) -> Command[str]:
    """Also closes the lanes that the robot has failed on. Returns what is done, in words."""
    robot, graph = commands.number_of(state, name, Presence.PRESENT, Presence.JOINING), state.graph
    if robot in state.ways_back:
        return f"{name} is on its way back to {graph.reserved_names(robot)[0]}"
    if fault := _why_not(state, robot, health, wall_s):
        raise RefusedError(Code.CANNOT_GO_BACK, f"{name} cannot be sent back: {fault}")
    position, names = health.robots[robot].position, graph.reserved_names(robot)
    lanes = (Lane.between(*ends) for ends in pairwise(graph.reserved_points(robot)[1:]))
    # What stops it may lie just beyond the next location.
    count = 1 + ((after := next(lanes, None)) is not None and _is_near(state, after, position))
    failed = frozenset(
        (min(ends), max(ends)) for ends in pairwise(graph.reserved(robot)[: count + 1].tolist())
    )
    closed = " and ".join(f"between {a} and {b}" for a, b in pairwise(names[: count + 1]))
    yield Effect.LETS_MOVE
    yield from commands.shut(state, Closures(lanes=failed), f"the lane {closed}")
    yield record("way_back", robot=robot, lanes=1)
    return f"{name} is sent back to {names[0]}; the lane {closed} is closed until you open it"


def longer_way(state: FleetState, robot: int, arrived: int) -> Iterator[Record]:
    """For a robot that has come to an index after all, before it heard of its way back."""
    graph = state.graph
    lanes = min(arrived + 1, graph.released[robot]) - graph.reached[robot]
    if lanes > state.ways_back[robot]:
        yield record("way_back", robot=robot, lanes=lanes)


def returns(state: FleetState, health: FleetHealth, wall_s: float) -> Iterator[Record]:
    """The robots that are back begin new routes there. Each record is applied before the next."""
    for robot in sorted(state.ways_back):
        name, location = state.roster.robots[robot], state.graph.reserved(robot).item(0)
        if _is_back(state, robot, health, wall_s) and not state.graph.is_needed(location, robot):
            yield presence_record(state, name, Presence.PRESENT, location) | {"is_back": True}


def _is_back(state: FleetState, robot: int, health: FleetHealth, wall_s: float) -> bool:
    """Safety rules 1 and 2 are enforced here: only now can it no longer drive what it held."""
    own, end = health.robots[robot], state.way_back(robot)[-1]
    return (
        state.all_seen
        and state.roster.presence[robot] is Presence.PRESENT
        and own.monitor.heard_s >= health.drivers.rests_since_s(robot, end, wall_s) + STEADY_S
        and health.is_sound(robot)
        and math.dist(own.position, state.graph.reserved_points(robot)[0])
        <= state.rules.robots.arrival_tolerance_m
    )


def _why_not(state: FleetState, robot: int, health: FleetHealth, wall_s: float) -> str:
    graph, position = state.graph, health.robots[robot].position
    if not health.is_sound(robot):
        return f"it {health.describe(robot)}"
    if graph.reached[robot] == graph.released[robot]:
        return "it is released to nowhere, so give it a goal or close the lane"
    if robot not in state.delays:
        return "it is not stuck"
    if state.paused or not state.all_seen:
        return "the fleet is paused or halted"
    if not health.drivers.takes_way_back(robot, wall_s):
        return (
            "no cmd_vel or Nav2 driver reports on it, and only those can confirm that it has given "
            f"up its permission. {_BY_HAND}"
        )
    lanes, reserved = state.given.require_lanes(), graph.reserved(robot)
    if any(lane in lanes.former for lane in lanes.numbers(reserved[:-1], reserved[1:]).tolist()):
        return f"an edit of the site has taken its lane away. {_BY_HAND}"
    way = Lane.between(position, graph.reserved_points(robot)[0])
    strays = ((graph.names[other], at) for other, ats in state.strays.items() for at in ats)
    for other, at in (*state.closures.obstacles.items(), *strays):
        if _is_near(state, way, at) and way.distance_m(*at) + ROUNDING_M < math.dist(position, at):
            return f"{other} stands near its way back"
    return ""


def _is_near(state: FleetState, lane: Lane, position: Point) -> bool:
    return lane.distance_m(*position) < state.rules.robots.room.gap_m - ROUNDING_M
