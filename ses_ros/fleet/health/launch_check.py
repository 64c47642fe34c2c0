"""Holds a new launch back until it has seen every robot where it should be."""

from __future__ import annotations

import math
from itertools import pairwise

from ses_ros.fleet.health.robot_health import FleetHealth
from ses_ros.fleet.live_messages import Presence
from ses_ros.fleet.notices import Level, Notice, some_names, stretch
from ses_ros.fleet.site_change.drivable import Drivable
from ses_ros.fleet.state.state import FleetState
from ses_ros.graph.tpg import NOBODY
from ses_ros.site.geometry import ROUNDING_M
from ses_ros.site.lane import Lane
from ses_ros.site.lane_graph import LaneGraph
from ses_ros.site.locations import coordinates

START_AFRESH = (
    "To start the plan again, stop the robots' own clients, put all robots on their starts, and "
    "launch with fresh:=true"
)


class LaunchCheck:
    """Safety rule 7 is enforced here. The journal says where robots were, not where they are."""

    def __init__(self, state: FleetState, health: FleetHealth) -> None:
        self.fault = ""
        """Why the check has not passed, once that needs the operator's attention."""
        self._state, self._graph, self._health = state, state.graph, health
        self._levels_said: set[Level] = set()

    def may_hear(self, robot: int) -> bool:
        """Whether a robot may be sent a permission. Even a repeated one would make it drive."""
        state = self._state
        is_present = state.roster.presence[robot] is Presence.PRESENT
        return state.all_seen and is_present and self._health.is_sound(robot)

    def passes(self) -> bool:
        """Whether the latest reports show every robot where it should be."""
        health = self._health
        if (
            health.awaits_reports
            or any(map(self._is_misplaced, health.unsound()))
            or self._in_the_way()
            or self._on_lost_way()
        ):
            return False
        if self.fault:
            self._say(Level.INFO, "every robot is now seen where it should be")
        self.fault = ""
        return True

    def advise(self, *, is_overdue: bool) -> None:
        """Brings `fault` up to date. Robots that are only slow to appear are not an error."""
        if self._state.all_seen:
            return
        has_strays = any(map(self._graph.is_on_floor, self._health.keep_out.strays))
        if in_the_way := self._in_the_way() or self._on_lost_way():
            self.fault, level = in_the_way, Level.ERROR
        elif (is_overdue or has_strays or self.fault) and any(
            map(self._is_misplaced, self._health.unsound())
        ):
            self.fault, level = self._advice(), Level.ERROR if has_strays else Level.WARNING
        else:
            return
        if level not in self._levels_said:
            self._levels_said.add(level)
            self._say(level, self.fault)

    def _in_the_way(self) -> str:
        """Advice if a removed robot is seen, or said to be, where another would be sent."""
        state, graph, names = self._state, self._graph, self._state.roster.robots
        strays = self._health.keep_out.places().items()
        removed = [
            (names[r], at)
            for r, ats in strays
            if state.presence(names[r]) is Presence.GONE
            for at in ats
        ]
        for name, position in (*state.closures.obstacles.items(), *removed):
            for robot in state.roster.those(Presence.PRESENT):
                points = graph.reserved_points(robot)
                way_back = points[state.ways_back.get(robot, 0) :: -1]
                if any(
                    Lane.between(start, end).distance_m(*position) + ROUNDING_M
                    < min(state.rules.robots.room.gap_m, math.dist(start, position))
                    for start, end in (*pairwise(points), *pairwise(way_back))
                ):
                    return (
                        f"nothing moves while {name}, which was removed, is at "
                        f"{coordinates(position)}, since {names[robot]} would be sent past it "
                        f"{stretch(graph.reserved_names(robot), points)}. Take {name} off the "
                        "floor or clear of that route, and remove it again. Or switch "
                        f"{names[robot]} off, remove it, and add it again on a place"
                    )
        return ""

    def _on_lost_way(self) -> str:
        """Advice if a robot would be sent again along a way that a reload has taken away."""
        state, graph, lanes = self._state, self._graph, self._state.given.lanes
        if lanes is None or not lanes.former:
            return ""
        for robot in state.roster.those(Presence.PRESENT):
            reserved, points = graph.reserved(robot), graph.reserved_points(robot)
            numbers = lanes.numbers(reserved[:-1], reserved[1:]).tolist()
            for lane, ends in zip(numbers, pairwise(points), strict=True):
                if lane in lanes.former and not self._floor(lanes).allows(*ends):
                    return (
                        f"nothing moves, since {state.roster.robots[robot]} would be sent "
                        f"{stretch(graph.reserved_names(robot), points)}, where the site has no "
                        "way any more. Switch it off, remove it, and add it again on a place"
                    )
        return ""

    def _floor(self, lanes: LaneGraph) -> Drivable:
        return Drivable(lanes, self._state.given.plan.walls_m, self._state.rules.robots.room)

    def _is_misplaced(self, robot: int) -> bool:
        """Whether a robot that is not seen on a route must hold back the launch.

        The only exception is a robot that can join only after another has moved. It must be at
        rest on a place, and clear of every lane that the others reserve.
        """
        graph, place = self._graph, self._health.resting_place(robot)
        if place is None or graph.reserver(place) == NOBODY:
            return True
        position, room = self._health.robots[robot].position, self._state.rules.robots.room
        return any(
            Lane.between(*ends).distance_m(*position) < room.passing_m
            for reserved in map(graph.reserved_points, range(len(graph.moves)))
            for ends in pairwise((*reserved[:1], *reserved))
        )

    def _advice(self) -> str:
        graph, plan = self._graph, self._state.plan
        unsound = list(filter(self._is_misplaced, self._health.unsound()))
        first = min(self._health.keep_out.strays.keys() & unsound, default=unsound[0])
        position = self._health.keep_out.last_seen(first)
        text = (
            "nothing moves until every robot is seen where it should be, which is not so for "
            f"{some_names([plan.robots[robot] for robot in unsound])}. {plan.robots[first]} "
        )
        if not graph.is_on_floor(first):
            return text + self._health.describe(first)
        text += (
            f"{f'is at {coordinates(position)}' if position else 'is not seen'}, and should be "
            f"{stretch(graph.reserved_names(first), graph.reserved_points(first))}. "
        )
        if not any(graph.released):
            return text + "Put each robot on its start, and check its poses"
        is_whole = not graph.routes.firsts[first]
        if (
            position
            and is_whole
            and math.dist(position, plan.points(first)[0]) <= self._state.rules.robots.corridor_m
        ):
            text += "It has been put back on its start. "
        return text + (
            "To go on with the journal's run, put each robot where `ses-ros status` says, and "
            "restart its client. Or take it clear of the other robots' routes, and remove it: with "
            "--at X,Y, unless it is off the floor. "
            f"{START_AFRESH}"
        )

    def _say(self, level: Level, text: str) -> None:
        self._health.notices.append(Notice(level, text))
