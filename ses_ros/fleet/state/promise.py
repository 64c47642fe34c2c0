"""Whether the site's promise, that every goal is served, holds for the fleet where it stands."""

from __future__ import annotations

import numpy as np
from scipy.sparse.csgraph import breadth_first_order

from ses_ros.arrays import Indices, Ints
from ses_ros.fleet.live_messages import Presence
from ses_ros.fleet.notices import Level, Notice, some_names
from ses_ros.fleet.state.goals import Goal
from ses_ros.fleet.state.state import FleetState
from ses_ros.site.lane_graph import LaneGraph
from ses_ros.site.well_formed import capacity, stuck_robots

_MOST_NEIGHBOURS = 12
"""A jam of more robots than this is named by those nearest."""


def describe_site(lanes: LaneGraph, robots: int) -> Notice:
    """A log line that says whether the site is well-formed for this many robots."""
    found = capacity(lanes, robots)
    text = f"routes are live on {len(lanes.site) - len(lanes.retired)} locations. "
    text += (
        f"The site is well-formed for {'at least ' * (found.robots >= robots)}{found.robots} robots"
    )
    if robots > found.robots:
        text += f", but may not be for {robots}: a goal can wait for ever if they cannot make way"
        text += f". {found.limit[0].upper()}{found.limit[1:]}" if found.limit else ""
    if found.locations_apart:
        text += f". No way leads both to and from {found.locations_apart} of its locations"
    return Notice(Level.WARNING if robots > found.robots else Level.INFO, text)


def describe_jam(state: FleetState) -> list[Notice]:
    """A warning if robots block each other where they have joined, or where a new site has them."""
    if not state.routes_are_live or Presence.JOINING in state.roster.presence:
        return []
    if not (jammed := _jammed(state, *state.graph.on_floor())):
        return []
    robots = [f"{state.graph.names[r]} at {state.site.name(end)}" for r, end in jammed.items()]
    text = (
        "the site is not well-formed for the fleet where it stands, since these robots block each "
        f"other: {some_names(robots)}. Remove one, and add it again on another place"
    )
    return [Notice(Level.WARNING, text)]


def jammed_near(state: FleetState, robot: int) -> list[int]:
    """The robots around one that can never get out of each other's way, however they move."""
    robots, ends = state.graph.on_floor()
    ends_m = state.site.positions_m[ends]
    apart_m = np.hypot(*(ends_m - ends_m[robots == robot]).T)
    nearest = np.sort(apart_m.argsort()[:_MOST_NEIGHBOURS])
    jammed = list(_jammed(state, robots[nearest], ends[nearest]))
    return jammed if robot in jammed else []


def in_the_way(state: FleetState, goal: Goal) -> list[int]:
    """The other robots whose routes end on, or too close to, a shortest open way to a goal."""
    traffic, lanes = state.site.traffic, state.lanes
    start = state.graph.reserved(goal.robot).item(-1)
    before = breadth_first_order(lanes.open_moves(state.closed), start)[1]
    way = [goal.location]
    while before[way[-1]] >= 0:
        way.append(before.item(way[-1]))
    robots, ends = state.graph.on_floor()
    owners, zones = traffic.zones_of(ends, ends)
    bars = np.isin(ends, way)
    bars[owners[np.isin(zones, traffic.zones_along(np.array(way, np.int32)))]] = True
    return [robot for robot in robots[bars].tolist() if robot != goal.robot]


def _jammed(state: FleetState, robots: Indices, ends: Ints) -> dict[int, int]:
    """Those of the robots that are stuck, each with the end of its route."""
    stuck = stuck_robots(state.lanes, tuple(ends.tolist()), len(state.numbers))
    return {robots.item(number): ends.item(number) for number in stuck}
