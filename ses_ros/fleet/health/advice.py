"""Messages about a robot that is stuck: where it is, where it should be, and what to do."""

from __future__ import annotations

import math

from ses_ros.fleet.messages import Tracking
from ses_ros.fleet.notices import stretch
from ses_ros.fleet.state.gate import keep_out_m
from ses_ros.fleet.state.state import FleetState
from ses_ros.graph.tpg import NOBODY
from ses_ros.site.locations import Point, coordinates

LEAVING_ADVICE = (
    "it keeps what it holds while its poses show it there. Take it off the floor and then switch "
    "it off. If it is to stay, remove it with its position and then switch it off"
)
UNWATCHED_LEAVING = (
    "no monitor reports on it, so it keeps what it holds: start one whose served_robots has it"
)
_PUT_BACK = (
    "; nothing is released near it. It should be {held}: pause the fleet, let it come to rest, "
    "put the robot there, and restart its client if that does not go on"
)
_ADVICE = {
    Tracking.UNSEEN: (
        "has not been seen{last}. It should be {held}: switch it on, and check pose_topic, "
        "pose_type, and the log of its monitor or VDA 5050 driver"
    ),
    Tracking.ON_ROUTE: (
        "may move, but has fallen behind at {at}. It should go on to {next}: clear its way, and "
        "read its driver's log"
    ),
    Tracking.SILENT: (
        "is silent: its poses have stopped at {at}; it keeps all it holds. It should be {held}: "
        "leave it there, and restore its poses"
    ),
    Tracking.OFF_ROUTE: "is {astray}, at {at}" + _PUT_BACK,
    Tracking.BEYOND_PERMISSION: "is beyond its permission, at {at}" + _PUT_BACK,
    Tracking.BAD_POSE: (
        "sends poses that jump or are not numbers, last {at}; it keeps all it holds. It should be "
        "{held}: check that it is, and restore its localisation"
    ),
}
_UNWATCHED = (
    "is watched by no monitor{last}; it keeps all it holds. It should be {held}: start a monitor "
    "whose served_robots has it"
)


def advice_on(
    state: FleetState, robot: int, tracking: Tracking, position: Point | None, *, unwatched: bool
) -> str:
    """The words that follow the robot's name. `position` is where it was last seen, if ever."""
    graph = state.graph
    points, names = graph.reserved_points(robot), graph.reserved_names(robot)
    at = coordinates(position) if position else ""
    if not points:
        return _advice_on_joining(state, tracking, position)
    ahead = min(1, len(points) - 1)
    return (_UNWATCHED if unwatched else _ADVICE[tracking]).format(
        at=at,
        last=f" since it was at {at}" if at else "",
        held=stretch(names, points),
        next=f"{names[ahead]} {coordinates(points[ahead])}",
        astray="off its route" if graph.released[robot] else "not at its start",
    )


def _advice_on_joining(state: FleetState, tracking: Tracking, position: Point | None) -> str:
    if position is None or not tracking.is_astray:
        return (
            "is to join, but is not seen: switch it on, and check pose_topic, pose_type and "
            "served_robots, or remove it"
        )
    site, (nearest, _) = state.site, state.lanes.nearest(position)
    other, why = state.graph.reserver(nearest), ""
    if other != NOBODY:
        end = state.graph.reserved(other).item(-1)
        is_far = math.dist(site.positions_m[end], position) >= state.rules.robots.room.passing_m
        leads_away = ~state.lanes.approaching(position, keep_out_m(state.rules))
        can_leave = is_far and (leads_away & (state.lanes.tails == end)).any()
        why = (
            f"{state.roster.robots[other]} holds space that {site.name(nearest)} shares: unless it "
            f"moves on, {'send it elsewhere, or ' * bool(can_leave)}put this robot on another "
            "place. "
        )
    return (
        f"is at {coordinates(position)}, and joins once it is at rest on a place that no other "
        f"robot holds, passes or comes close to; the nearest is {site.name(nearest)} "
        f"{coordinates(site.positions_m[nearest].tolist())}. {why}Nothing is released near it"
    )
