"""Holds a new launch back until it has seen every robot where it should be."""

from __future__ import annotations

import math
from itertools import pairwise

import numpy as np

from ses_ros.fleet.executor.live_graph import LiveGraph
from ses_ros.fleet.executor.robot_health import FleetHealth
from ses_ros.fleet.live_messages import Presence
from ses_ros.fleet.notices import Level, Notice, some_names, stretch
from ses_ros.fleet.settings import RobotSettings
from ses_ros.graph.tpg import NOBODY
from ses_ros.site.lane import Lane
from ses_ros.site.locations import coordinates

START_AFRESH = (
    "To start the plan again, stop the robots' own clients, put all robots on their starts, and "
    "launch with fresh:=true"
)


class LaunchCheck:
    """Safety rule 7 is enforced here. The journal says where robots were, not where they are."""

    def __init__(
        self, graph: LiveGraph, health: FleetHealth, robots: RobotSettings, *, all_seen: bool
    ) -> None:
        self.all_seen = all_seen
        """Whether this launch has seen all robots in place at one moment. It outlasts a restart."""
        self.fault = ""
        """Why the check has not passed, once that needs the operator's attention."""
        self._graph, self._health, self._corridor_m = graph, health, robots.corridor_m
        self._room = robots.room
        self._levels_said: set[Level] = set()

    def may_hear(self, robot: int) -> bool:
        """Whether a robot may be sent a permission. Even a repeated one would make it drive."""
        is_present = self._health.robots[robot].presence is Presence.PRESENT
        return self.all_seen and is_present and self._health.is_sound(robot)

    def has_just_passed(self) -> bool:
        """Checks the latest reports, and returns True only at the moment when the check passes."""
        if self.all_seen or any(map(self._is_misplaced, self._health.unsound())):
            return False
        if self.fault:
            self._say(Level.INFO, "every robot is now seen where it should be")
        self.all_seen, self.fault = True, ""
        return True

    def advise(self, *, is_overdue: bool) -> None:
        """Brings `fault` up to date. Robots that are only slow to appear are not an error."""
        has_strays = any(map(self._graph.is_on_floor, self._health.keep_out.strays))
        if not self.all_seen and (is_overdue or has_strays or self.fault):
            self.fault, level = self._advice(), Level.ERROR if has_strays else Level.WARNING
            if level not in self._levels_said:
                self._levels_said.add(level)
                self._say(level, self.fault)

    def _is_misplaced(self, robot: int) -> bool:
        """Whether a robot that is not seen on a route must hold back the launch.

        The only exception is a robot that can join only after another has moved. It must be at
        rest on a place, and clear of every lane that the others hold.
        """
        graph, health, room = self._graph, self._health.robots[robot], self._room
        if not (health.presence is Presence.JOINING and health.is_at_rest):
            return True
        apart_m = np.hypot(*(graph.plan.site.positions_m - health.position).T)
        if apart_m.min() > room.tolerance_m or graph.holder(int(apart_m.argmin())) == NOBODY:
            return True
        holds = map(graph.held_points, range(len(graph.moves)))
        return any(
            Lane.between(*ends).distance_m(*health.position) < room.gap_m - room.tolerance_m
            for held in holds
            for ends in pairwise((*held[:1], *held))
        )

    def _advice(self) -> str:
        graph, plan = self._graph, self._graph.plan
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
            f"{stretch(graph.held_names(first), graph.held_points(first))}. "
        )
        if not any(graph.released):
            return text + "Put each robot on its start, and check its poses"
        is_whole = not graph.routes.firsts[first]
        if position and is_whole and math.dist(position, plan.points(first)[0]) <= self._corridor_m:
            text += "It has been put back on its start. "
        return text + (
            "To go on with the journal's run, put each robot where `ses-ros status` says, and "
            "restart its client. Or remove it: with --at X,Y, unless it is off the floor. "
            f"{START_AFRESH}"
        )

    def _say(self, level: Level, text: str) -> None:
        self._health.notices.append(Notice(level, text))
