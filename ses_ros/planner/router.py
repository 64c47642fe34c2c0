"""The Python interface of the compiled router. docs/routing.md says how it works."""

from __future__ import annotations

import threading
from dataclasses import dataclass
from enum import IntEnum
from typing import NamedTuple

import numpy as np

from ses_ros._kernel import RoutingKernel
from ses_ros.arrays import Floats, Ints, Mask
from ses_ros.planner.limit import Limit
from ses_ros.site.cell_graph import CellGraph
from ses_ros.site.lane_graph import LaneGraph
from ses_ros.site.traffic import NO_TRAFFIC, Role

NO_GOAL = -1
NO_WAY = 2**29

_USUAL_PACE, _SLOWEST_PACE = 64, 32
_NONE = np.zeros(0, np.int32)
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
    """What the router is asked to do. Each field but the last has one value per robot."""

    goals: Ints
    """A location, or `NO_GOAL`."""
    delays: Ints
    """The ticks until the robot's next move can begin; negative if it is under way."""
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
    reached: Ints | None = None
    """The route index at which it stands."""
    closed: Ints | None = None
    """The numbers of the lanes that no route may use beyond what is released."""


@dataclass(frozen=True, eq=False)
class Habits:
    """How real robots follow a timetable. The defaults are for robots that keep to it exactly."""

    gap: int = 0
    """The ticks from an arrival until another robot can move into what that has freed."""
    tolerance: int = 0
    """The ticks by which a robot may be early or late before it is timed anew."""
    lengths: Ints | None = None
    """Of each lane, in the unit of `stopping`."""
    stopping: int = 0
    """How far the executor releases a robot beyond its next location."""


class NewDelays(IntEnum):
    """When they enter the timetable. Only robots that wait for permissions can do without them."""

    ALL_NOW = 0
    AS_TIME_ALLOWS = 1
    PUT_OFF = 2


class Served(NamedTuple):
    """What had to be done for the goals, the delays and the closed lanes."""

    changes: int
    """How many routes have changed for that."""
    gain: int
    """The ticks of waiting behind delays that the new routes have spared."""
    held_back: Ints
    """The robots whose goals wait because the floor is crowded."""


class Window(NamedTuple):
    """The near future of the robots among which another order could help."""

    routes: Routes
    durations: Ints
    released: Ints
    delays: Ints


class Changes(NamedTuple):
    """The fields of `TimedSplice.msg` that list its robots."""

    robots: Ints
    firsts: Ints
    goals: Ints
    offsets: Ints
    locations: Ints
    time_offsets: Ints
    times: Ints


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
    """Keeps the timetable of a fleet on one site. Calls release the GIL.

    A round begins with `serve`, may go on with `reorder` and `improve`, and ends with `settle`.
    Even if time runs out, each robot is the last to visit the end of its route, and the passing
    order has no cycle.
    """

    def __init__(
        self, graph: CellGraph | LaneGraph, durations: Durations, habits: Habits | None = None
    ) -> None:
        """With `habits`, it is to route all day, and so spends more on its tables of distances."""
        with_turns, habits = habits is not None, habits or Habits()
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
            habits.gap,
            _NONE if habits.lengths is None else habits.lengths,
            habits.stopping,
            habits.tolerance,
            with_turns,
        )

    def load(self, routes: Routes, firsts: Ints | None = None, facing: Ints | None = None) -> None:
        """`firsts` has the route index of each first visit. Unsound routes raise `ValueError`."""
        zeros = np.zeros(len(routes.offsets) - 1, np.int32)
        self._kernel.load(
            routes.offsets, routes.locations, routes.times, _or(firsts, zeros), _or(facing, zeros)
        )

    def follow(self, robot: int, first: int, location: int | None) -> None:
        """Ends a route before the index `first`, or has it begin anew with one location there."""
        self._kernel.follow(robot, first, -1 if location is None else location)

    def serve(
        self,
        wishes: Wishes,
        limit: Limit,
        *,
        now: int = 0,
        arrivals_ahead: int = 0,
        may_reroute: bool = False,
        controls_traffic: bool = False,
        patience: int = 0,
        new_delays: NewDelays = NewDelays.ALL_NOW,
    ) -> Served:
        """Takes the fleet's state, and routes robots to their goals and off closed lanes."""
        robots = len(wishes.goals)
        zeros = np.zeros(robots, np.int32)
        paces = np.minimum(np.maximum(wishes.paces, 1), _SLOWEST_PACE) * _USUAL_PACE
        reached = _or(wishes.reached, zeros)
        return Served(
            *self._kernel.serve(
                reached,
                _or(wishes.released, reached),
                wishes.delays,
                wishes.goals,
                zeros + np.asarray(wishes.stays, np.int32),
                _or(wishes.dwells, zeros),
                zeros + paces.astype(np.int32),
                _or(wishes.priority, np.arange(robots, dtype=np.int32)),
                _or(wishes.closed, _NONE),
                now,
                arrivals_ahead,
                may_reroute,
                controls_traffic,
                patience,
                new_delays,
                *limit.left(),
            )
        )

    def window(self, most_visits: int, least_wait: int) -> Window | None:
        """None unless its robots wait for `least_wait` ticks in all."""
        offsets, locations, times, *rest = self._kernel.window(most_visits, least_wait)
        return Window(Routes(offsets, locations, times), *rest) if len(locations) else None

    def reorder(self, times: Ints, least_gain: int) -> int:
        """Takes these times' order for the last window, if the goals gain. Returns the gain."""
        return self._kernel.reorder(times, least_gain)

    def improve(
        self,
        effort: int,
        limit: Limit,
        *,
        seed: int = 0,
        temperature: float = 0.0,
        least_gain: int = 0,
        largest_group: int = 8,
        patience: int = 0,
    ) -> int:
        """Spends so many search steps on shortening routes, and returns the ticks gained.

        With a `temperature`, it also accepts losses of about that many ticks on its way.
        """
        return self._kernel.improve(
            effort, seed % 2**32, temperature, least_gain, largest_group, patience, *limit.left()
        )

    def changes(self) -> Changes:
        """What an executor must be told of this round."""
        return Changes(*self._kernel.changes())

    def settle(self, *, is_taken: bool) -> None:
        """The last `changes` stay, or the round is taken back."""
        self._kernel.settle(is_taken)

    def routes(self) -> Routes:
        """What is left of all routes, with the times of their arrivals."""
        return Routes(*self._kernel.routes())

    def reached(self) -> Ints:
        """The route index at which each of those routes begins."""
        return self._kernel.reached()

    def route(
        self,
        routes: Routes,
        wishes: Wishes,
        *,
        effort: int,
        seed: int = 0,
        temperature: float = 0.0,
        time_limit_s: float | None = None,
        cancel: threading.Event | None = None,
    ) -> Answer:
        """One round, on routes of its own."""
        limit = Limit(time_limit_s, cancel)
        self.load(routes, facing=wishes.facing)
        changes = self.serve(wishes, limit).changes
        gain = self.improve(effort, limit, seed=seed, temperature=temperature)
        return Answer(self.routes(), self._kernel.goal_visits(), changes, gain)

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


def _or(given: Ints | None, default: Ints) -> Ints:
    return default if given is None else given


def _parts(graph: CellGraph | LaneGraph) -> Ints:
    """The kernel's `parts`. On a grid every move can be undone, so it needs none."""
    if isinstance(graph, CellGraph) or not len(graph.site):
        return np.zeros(0, np.int32)
    return np.where(graph.in_main_part, 0, graph.parts + 1).astype(np.int32)
