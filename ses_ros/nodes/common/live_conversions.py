"""Converts between the values of `fleet.live_messages` and the ROS messages."""

from __future__ import annotations

from array import array
from dataclasses import replace
from itertools import accumulate, chain
from typing import Any

import numpy as np
from geometry_msgs.msg import Point
from std_msgs.msg import Header

from ses_ros import msg
from ses_ros.fleet.live_messages import (
    FleetWishes,
    LiveState,
    Presence,
    Roster,
    RouteNews,
    RoutesLeft,
    Splice,
    Tail,
    unpacked,
)
from ses_ros.fleet.messages import FleetPlan, SiteEdition, Snapshot
from ses_ros.fleet.state.closures import Closure
from ses_ros.nodes.common.conversions import (
    snapshot_from_message,
    snapshot_to_message,
    traffic_from_message,
    traffic_to_message,
)
from ses_ros.nodes.common.packing import pack_floats, pack_ints, unpack_floats, unpack_ints
from ses_ros.planner.router import Changes
from ses_ros.site.lane_graph import LaneGraph
from ses_ros.site.locations import NamedSite

_ROUTES = ("firsts", "offsets", "locations", "order")
_STATE = ("held_offsets", "held", "came_from", "stops")
_WISHES = ("goals", "priority", "closed")


def lanes_to_message(plan_id: int, lanes: LaneGraph) -> Any:
    """A `Lanes`."""
    return msg.Lanes(
        plan_id=plan_id,
        location_names=list(lanes.site.names),
        positions_m=pack_floats(lanes.site.positions_m),
        traffic=traffic_to_message(plan_id, lanes.site.traffic),
        **_packed(lanes, "tails", "heads"),
    )


def lanes_from_message(message: Any) -> LaneGraph:
    """The value of a `Lanes`."""
    positions_m = unpack_floats(message.positions_m).reshape(-1, 2)
    site = NamedSite(
        tuple(message.location_names), positions_m, traffic=traffic_from_message(message.traffic)
    )
    return LaneGraph(site, **_unpacked(message, "tails", "heads"))


def edition_to_message(given: FleetPlan, roadmap: str) -> Any:
    """A `SiteEdition`."""
    lanes = given.require_lanes()
    return msg.SiteEdition(
        edition=lanes.edition,
        lanes=lanes_to_message(given.plan_id, lanes),
        retired=sorted(lanes.retired),
        former=sorted(lanes.former),
        walls_m=pack_floats(given.plan.walls_m),
        roadmap=roadmap,
    )


def edition_from_message(message: Any) -> SiteEdition:
    """The value of a `SiteEdition`."""
    lanes = replace(
        lanes_from_message(message.lanes),
        edition=message.edition,
        retired=frozenset(message.retired),
        former=frozenset(message.former),
    )
    walls_m = unpack_floats(message.walls_m).reshape(-1, 5)
    return SiteEdition(message.lanes.plan_id, lanes, walls_m, message.roadmap)


def roster_to_message(roster: Roster) -> Any:
    """A `Roster`."""
    robots, presence = list(roster.robots), list(map(int, roster.presence))
    return msg.Roster(
        plan_id=roster.plan_id, version=roster.version, robots=robots, presence=presence
    )


def roster_from_message(message: Any) -> Roster:
    """The value of a `Roster`."""
    presence = tuple(map(Presence, message.presence))
    return Roster(message.plan_id, message.version, tuple(message.robots), presence)


def routes_to_message(routes: RoutesLeft) -> Any:
    """A `Routes`."""
    return msg.Routes(plan_id=routes.plan_id, version=routes.version, **_packed(routes, *_ROUTES))


def routes_from_message(message: Any) -> RoutesLeft:
    """The value of a `Routes`."""
    return RoutesLeft(message.plan_id, message.version, **_unpacked(message, *_ROUTES))


def live_snapshot_to_message(snapshot: Snapshot, live: LiveState) -> Any:
    """A `LiveSnapshot`."""
    return msg.LiveSnapshot(
        snapshot=snapshot_to_message(snapshot),
        reroute=live.wishes.reroute,
        stays=live.wishes.stays.astype(np.uint8).tolist(),
        dwells_s=pack_floats(live.wishes.dwells_s),
        **_packed(live, *_STATE),
        **_packed(live.wishes, *_WISHES),
    )


def live_snapshot_from_message(message: Any) -> Snapshot:
    """The value of a `LiveSnapshot`."""
    stays, dwells_s = np.array(message.stays, bool), unpack_floats(message.dwells_s)
    wishes = FleetWishes(
        message.reroute, stays=stays, dwells_s=dwells_s, **_unpacked(message, *_WISHES)
    )
    live = LiveState(wishes=wishes, **_unpacked(message, *_STATE))
    return replace(snapshot_from_message(message.snapshot), live=live)


def splice_to_message(splice: Splice) -> Any:
    """A `Splice`."""
    return msg.Splice(
        plan_id=splice.plan_id,
        order_version=splice.order_version,
        tails=[msg.Tail(**tail._asdict()) for tail in splice.tails],
        queues=pack_ints(splice.queues),
        gain_s=splice.gain_s,
        search_s=splice.search_s,
    )


def splice_from_message(message: Any) -> Splice:
    """The value of a `Splice`. Queues of odd length become an invalid visit, to be rejected."""
    tails = _tails(message)
    queues = unpack_ints(message.queues)
    queues = np.full(2, -1, np.int32) if len(queues) % 2 else queues
    figures = message.gain_s, message.search_s
    return Splice(message.plan_id, message.order_version, tails, queues.reshape(-1, 2), *figures)


def timed_splice_to_message(splice: Splice) -> Any:
    """A `TimedSplice`."""
    tails, times = splice.tails, splice.times or ()
    columns = {
        "robots": (tail.robot for tail in tails),
        "firsts": (tail.first for tail in tails),
        "goals": (tail.goal for tail in tails),
        "offsets": accumulate((len(tail.locations) for tail in tails), initial=0),
        "locations": chain.from_iterable(tail.locations for tail in tails),
        "time_offsets": accumulate(map(len, times), initial=0),
        "held_back": splice.held_back,
    }
    return msg.TimedSplice(
        plan_id=splice.plan_id,
        order_version=splice.order_version,
        token=splice.token,
        times=pack_ints(np.concatenate((np.zeros(0, np.int32), *times))),
        gain_s=splice.gain_s,
        search_s=splice.search_s,
        **{name: array("i", values) for name, values in columns.items()},
    )


def timed_splice_from_message(message: Any) -> Splice:
    """The value of a `TimedSplice`. Arrays that do not fit become a tail that is rejected."""
    try:
        tails, times = unpacked(Changes(**_unpacked(message, *Changes._fields)))
    except ValueError:
        tails, times = (Tail(-1, 0),), (np.zeros(0, np.int32),)
    return Splice(
        message.plan_id,
        message.order_version,
        tails,
        np.zeros((0, 2), np.int32),
        message.gain_s,
        message.search_s,
        times,
        message.token,
        tuple(message.held_back),
    )


def route_news_to_message(news: RouteNews) -> Any:
    """A `RouteNews`."""
    return msg.RouteNews(**vars(news) | {"tails": [msg.Tail(**t._asdict()) for t in news.tails]})


def route_news_from_message(message: Any) -> RouteNews:
    """The value of a `RouteNews`."""
    return RouteNews(
        message.plan_id, message.version, message.token, message.is_taken, _tails(message)
    )


def closures_to_message(closures: list[Closure], header: Header) -> Any:
    """A `Closures`."""
    listed = [
        msg.Closure(kind=kind, names=list(names), points=[Point(x=x, y=y) for x, y in points])
        for kind, names, points in closures
    ]
    return msg.Closures(header=header, closures=listed)


def closures_from_message(message: Any) -> list[Closure]:
    """The value of a `Closures`."""
    return [
        Closure(each.kind, tuple(each.names), tuple((at.x, at.y) for at in each.points))
        for each in message.closures
    ]


def _tails(message: Any) -> tuple[Tail, ...]:
    return tuple(Tail(t.robot, t.first, tuple(t.locations), t.goal) for t in message.tails)


def _packed(value: object, *names: str) -> dict[str, Any]:
    return {name: pack_ints(getattr(value, name)) for name in names}


def _unpacked(message: Any, *names: str) -> dict[str, Any]:
    return {name: unpack_ints(getattr(message, name)) for name in names}
