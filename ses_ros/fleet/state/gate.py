"""The one gate: why a robot may not be released into an index of its route."""

from __future__ import annotations

import math
from enum import Enum, auto
from typing import NamedTuple

from ses_ros.fleet.live_messages import Presence
from ses_ros.fleet.settings import Rules
from ses_ros.fleet.state.state import FleetState
from ses_ros.graph.tpg import NOBODY
from ses_ros.site.geometry import ROUNDING_M
from ses_ros.site.lane import Lane
from ses_ros.site.locations import Point


class Why(Enum):
    """The reasons, in the order in which they are looked for."""

    CLOSED = auto()
    QUEUE = auto()
    """Another visit comes first there."""
    STRAY = auto()
    LAUNCH = auto()
    """This launch has yet to see every robot."""
    PAUSED = auto()
    DELAYED = auto()
    STOP = auto()
    """The robot must stop before: at its goal or its route's end, or as it leaves or goes back."""
    UNSURE = auto()
    """The executor lacks news of the robots, or cannot write. No record says so."""


class Refusal(NamedTuple):
    """A reason, with the robot that causes it if there is one."""

    why: Why
    robot: int = NOBODY


def refusal(state: FleetState, robot: int, index: int) -> Refusal | None:
    """None if all that the state knows allows the move into `index`, which the route must have."""
    if state.closed_ends and is_closed(state, robot, index):
        return Refusal(Why.CLOSED)
    if (first := state.graph.blocker(robot, index)) != NOBODY:
        return Refusal(Why.QUEUE, first)
    if state.strays and (stray := stray_before(state, robot, index)) != NOBODY:
        return Refusal(Why.STRAY, stray)
    if not state.all_seen:
        return Refusal(Why.LAUNCH)
    if state.paused:
        return Refusal(Why.PAUSED)
    if robot in state.delays:
        return Refusal(Why.DELAYED)
    return Refusal(Why.STOP) if index > stop_of(state, robot) else None


def stop_of(state: FleetState, robot: int) -> int:
    """The index beyond which a robot is not released: not past a goal before its stay is over."""
    is_kept = robot in state.goals.stays or robot in state.ways_back
    if is_kept or state.roster.presence[robot] is Presence.LEAVING:
        return state.graph.released[robot]
    at_goal = state.goal_index(robot) if robot in state.goals.queues else None
    return state.graph.moves[robot] if at_goal is None else at_goal


def is_closed(state: FleetState, robot: int, index: int) -> bool:
    """Whether the way into an index is closed, or the way on if it is a pass-through point."""
    location = state.graph.location
    return any(
        (location(robot, at - 1), location(robot, at)) in state.closed_ends
        for at in state.graph.through(robot, index)
    )


def stray_before(state: FleetState, robot: int, index: int) -> int:
    """A stray that may be too close to the lanes that `is_closed` checks, or `NOBODY`."""
    radius_m = keep_out_m(state.rules)
    for at in state.graph.through(robot, index):
        start, end = state.graph.lane_into(robot, at)
        lane = Lane.between(start, end)
        for stray, positions in state.strays.items():
            for position in positions:
                apart_m = lane.distance_m(*position)
                if apart_m < radius_m and not _makes_room(state, stray, position, start, apart_m):
                    return stray
    return NOBODY


def keep_out_m(rules: Rules) -> float:
    """How far releases are kept from a stray."""
    return max(rules.executor.keep_out_m, rules.robots.room.gap_m)


def _makes_room(state: FleetState, stray: int, at: Point, start: Point, apart_m: float) -> bool:
    """A robot may drive away from one that waits to join, which may be waiting for just that."""
    return (
        state.roster.presence[stray] is Presence.JOINING
        and apart_m >= max(math.dist(start, at), state.rules.robots.room.passing_m) - ROUNDING_M
    )
