"""The Python interface of the compiled router. docs/routing.md says how it works."""

from __future__ import annotations

import math
import threading
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ses_ros._kernel import RoutingKernel
from ses_ros.arrays import Floats, Ints, Mask
from ses_ros.site.cell_graph import CellGraph
from ses_ros.site.lane_graph import LaneGraph
from ses_ros.site.traffic import NO_TRAFFIC, Role

NO_GOAL = -1
NO_WAY = 2**29

_USUAL_PACE, _SLOWEST_PACE = 64, 32
_RESTS = np.array([{Role.PASS_THROUGH: 0, Role.PARKING: 2}.get(role, 1) for role in Role], np.int32)
"""The kernel's `Rest` for each role."""


@dataclass(frozen=True, eq=False)
class Routes:
    """Every robot's remaining route, concatenated. Each robot stands at its first visit."""

    offsets: Ints
    locations: Ints
    times: Ints
    """For each visit, its arrival. Of two visits in one area, the earlier passes first."""

    @classmethod
    def at_rest(cls, locations: Ints) -> Routes:
        """The routes of robots that stand at `locations` and have nowhere to go."""
        offsets = np.arange(len(locations) + 1, dtype=np.int32)
        return cls(offsets, locations, np.zeros_like(locations))

    @property
    def ends(self) -> Ints:
        """Each robot's last visit."""
        return self.offsets[1:] - np.int32(1)

    def followed_by(self, later: Routes) -> Routes:
        """Appends routes that begin where these end. They pass every location after these do."""
        robots = np.arange(len(self.offsets) - 1)
        is_new = np.ones(len(later.locations), bool)
        is_new[later.offsets[:-1]] = False
        owners = np.append(
            np.repeat(robots, np.diff(self.offsets)), np.repeat(robots, np.diff(later.offsets) - 1)
        )
        order = owners.argsort(kind="stable")
        return Routes(
            (self.offsets + later.offsets - np.arange(len(robots) + 1)).astype(np.int32),
            np.append(self.locations, later.locations[is_new])[order],
            np.append(self.times, later.times[is_new] + self.times.max())[order],
        )


@dataclass(frozen=True, eq=False)
class Wishes:
    """What the router is asked to do. Each field has one value per robot."""

    goals: Ints
    """A location, or `NO_GOAL`."""
    delays: Ints
    """The ticks by which the robot's next move is delayed."""
    stays: bool | Mask = False
    """Whether its route ends at its goal. If not, it may be moved aside when it rests."""
    released: Ints | None = None
    """The route index up to which its route and its place in the passing order are fixed."""
    facing: Ints | None = None
    """The direction of the lane on which it arrived."""
    priority: Ints | None = None
    """The robots in the order in which new goals are served."""
    dwells: Ints | None = None
    """The ticks that it stands at its goal."""
    paces: Floats | float = 1.0
    """The factor by which its moves are slower than the `Durations`, clipped to 1 to 32."""


class Answer(NamedTuple):
    """New routes, timed from now."""

    routes: Routes
    goal_visits: Ints
    """For each robot, the route index of its goal, or -1 if the goal has to wait."""
    changes: int
    """How many routes have found their goals, left a closed lane, or dropped a needless end."""
    gain: int
    """The total ticks by which shortening the routes then brought the goals forward."""


class Stuck(NamedTuple):
    """A robot that a search of the whole crowd has not brought to its goal."""

    robot: int
    is_proved: bool
    """Whether the search proved that no routes exist."""


@dataclass(frozen=True, eq=False)
class Durations:
    """How long moves take, for the lanes in the order of the site's `moves`."""

    ticks: Ints
    directions: Ints
    turn_ticks: Ints
    """A square table, by the direction before and the direction after."""

    @classmethod
    def of_steps(cls, graph: CellGraph | LaneGraph) -> Durations:
        """Every move takes one tick, and turning takes none."""
        ones = np.ones(len(graph.moves.indices), np.int32)
        return cls(ones, np.zeros_like(ones), np.zeros((1, 1), np.int32))


class Router:
    """Routes robots on one site. Calls release the GIL, and may run concurrently."""

    def __init__(self, graph: CellGraph | LaneGraph, durations: Durations) -> None:
        offsets, heads = (a.astype(np.int32) for a in (graph.moves.indptr, graph.moves.indices))
        traffic = graph.site.traffic if isinstance(graph, LaneGraph) else NO_TRAFFIC
        self.has_zones = traffic.has_zones
        stays = np.arange(len(offsets) - 1, dtype=np.int32)
        tails = np.repeat(stays, np.diff(offsets))
        members, zones = traffic.zones_of(np.append(stays, tails), np.append(stays, heads))
        self._kernel = RoutingKernel(
            offsets,
            heads,
            durations.ticks,
            durations.directions,
            durations.turn_ticks.ravel(),
            members.astype(np.int32),
            zones,
            _RESTS[traffic.roles],
            _parts(graph),
        )

    def route(
        self,
        routes: Routes,
        wishes: Wishes,
        *,
        effort: int,
        closed: Ints | None = None,
        seed: int = 0,
        temperature: float = 0.0,
        time_limit_s: float | None = None,
        cancel: threading.Event | None = None,
    ) -> Answer:
        """Routes robots to their goals, and off the lanes whose numbers are in `closed`.

        `effort` is the number of search steps to spend on shortening routes. Even if time runs out,
        each robot is the last to visit the end of its route, and the passing order has no cycle.
        Input routes that break these rules raise `ValueError`.
        With a `temperature`, shortening also accepts losses of about that many ticks.
        """
        robots = len(wishes.goals)
        zeros = np.zeros(robots, np.int32)
        offsets, locations, times, goal_visits, changes, gain = self._kernel.route(
            routes.offsets,
            routes.locations,
            routes.times,
            zeros if wishes.released is None else wishes.released,
            wishes.delays,
            zeros if wishes.facing is None else wishes.facing,
            wishes.goals,
            zeros + np.asarray(wishes.stays, np.int32),
            zeros if wishes.dwells is None else wishes.dwells,
            zeros + (np.clip(wishes.paces, 1, _SLOWEST_PACE) * _USUAL_PACE).astype(np.int32),
            np.arange(robots, dtype=np.int32) if wishes.priority is None else wishes.priority,
            zeros[:0] if closed is None else closed,
            effort,
            seed % 2**32,
            temperature,
            math.inf if time_limit_s is None else time_limit_s,
            cancel.is_set if cancel else None,
        )
        return Answer(Routes(offsets, locations, times), goal_visits, changes, gain)

    def measure(self, starts: Ints, goals: Ints, time_limit_s: float) -> Ints:
        """Each robot's travel time in ticks if it were alone, or `NO_WAY`.

        If time runs out, the result is shorter: it lacks the robots that were not measured.
        """
        return self._kernel.measure(starts, goals, time_limit_s, None)

    def route_crowd(self, starts: Ints, goals: Ints, time_limit_s: float) -> Routes | Stuck:
        """Routes of any cost on a site without zones. Their times only give the passing order."""
        offsets, locations, steps, stuck, is_proved = self._kernel.route_crowd(
            starts, goals, time_limit_s, None
        )
        return Routes(offsets, locations, steps) if len(offsets) else Stuck(stuck, is_proved)


def _parts(graph: CellGraph | LaneGraph) -> Ints:
    """The kernel's `parts`. On a grid every move can be undone, so it needs none."""
    if isinstance(graph, CellGraph) or not len(graph.site):
        return np.zeros(0, np.int32)
    return np.where(graph.in_main_part, 0, graph.parts + 1).astype(np.int32)
