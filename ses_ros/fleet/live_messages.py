"""The additional messages between nodes once routes are live, and so may change.

A visit is then named by its robot and its route index, which keeps rising.
"""

from __future__ import annotations

from dataclasses import dataclass
from enum import IntEnum
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

from ses_ros.arrays import Floats, Ints, Mask
from ses_ros.plan.model import Plan
from ses_ros.planner.router import NO_GOAL, Changes


class Presence(IntEnum):
    """Whether a robot takes part. It has a route only while it is present or leaving."""

    PRESENT = 0
    JOINING = 1
    LEAVING = 2
    GONE = 3


@dataclass(frozen=True)
class Roster:
    """A robot keeps its number when it leaves, so that the other robots' numbers stay the same."""

    plan_id: int
    version: int
    robots: tuple[str, ...]
    presence: tuple[Presence, ...]

    @classmethod
    def of(cls, plan_id: int, plan: Plan) -> Roster:
        """The robots that a plan begins with."""
        presence = (Presence.PRESENT if has else Presence.JOINING for has in plan.has_route)
        return cls(plan_id, 0, plan.robots, tuple(presence))

    def changed(self, name: str, presence: Presence) -> Roster:
        """With one robot changed, or added at the end."""
        robots = dict(zip(self.robots, self.presence, strict=True)) | {name: presence}
        return Roster(self.plan_id, self.version + 1, tuple(robots), tuple(robots.values()))

    @cached_property
    def changing(self) -> list[int]:
        """The robots that are joining or leaving."""
        return self.those(Presence.JOINING, Presence.LEAVING)

    def those(self, *presence: Presence) -> list[int]:
        """The numbers of the robots in these states."""
        return [robot for robot, own in enumerate(self.presence) if own in presence]


@dataclass(frozen=True, eq=False)
class FleetWishes:
    """What the replanner is asked for. All arrays but the last have one item per robot."""

    reroute: bool
    goals: Ints
    """A location, or `NO_GOAL`."""
    stays: Mask
    """Whether its route must end at its goal (or where it ends now), without making way."""
    dwells_s: Floats
    priority: Ints
    """All robots, starting with the one whose goal has waited longest."""
    closed: Ints
    """The numbers of the lanes that no route may use beyond what is released."""


@dataclass(frozen=True, eq=False)
class LiveState:
    """The live part of a snapshot. It lists what each robot holds, so a monitor needs no routes."""

    held_offsets: Ints
    held: Ints
    """Each robot's locations from the one reached to the last one released, concatenated."""
    came_from: Ints
    """The location before the one reached, or -1 if that is not known."""
    stops: Ints
    """The route index beyond which the robot will not be released for now."""
    wishes: FleetWishes


@dataclass(frozen=True, eq=False)
class RoutesLeft:
    """What is left of all routes, and the passing order in force."""

    plan_id: int
    version: int
    firsts: Ints
    """For each robot, the route index of its first visit here."""
    offsets: Ints
    locations: Ints
    order: Ints
    are_live: bool = True
    """If not, these are the whole routes of the plan, on its own site."""


class Tail(NamedTuple):
    """Replaces a robot's route from the index `first` on."""

    robot: int
    first: int
    locations: tuple[int, ...] = ()
    goal: int = NO_GOAL
    """The goal that it leads to, if it does."""


@dataclass(frozen=True, eq=False)
class Splice:
    """A new passing order, and new ends for some routes. On fixed routes there are none."""

    plan_id: int
    order_version: int
    tails: tuple[Tail, ...]
    queues: Ints
    """One (robot, route index) row for each visit of each changed location, in passing order."""
    gain_s: float
    search_s: float
    times: tuple[Ints, ...] | None = None
    """In place of `queues`: for each tail, a time for each of the last visits of its new route."""
    token: int = 0
    """With `times`, a number that the answer repeats."""
    held_back: tuple[int, ...] = ()
    """With `times`, the robots whose goals wait because the floor is crowded."""


def unpacked(changes: Changes) -> tuple[tuple[Tail, ...], tuple[Ints, ...]]:
    """The tails and the times of a splice. Raises `ValueError` if the arrays differ in length."""
    locations, heads = changes.locations.tolist(), (each.tolist() for each in changes[:3])
    rows = zip(
        *heads,
        pairwise(changes.offsets.tolist()),
        pairwise(changes.time_offsets.tolist()),
        strict=True,
    )
    tails, times = [], []
    for robot, first, goal, own, timed in rows:
        tails.append(Tail(robot, first, tuple(locations[slice(*own)]), goal))
        times.append(changes.times[slice(*timed)])
    return tuple(tails), tuple(times)


@dataclass(frozen=True)
class RouteNews:
    """One change of live routes, or the answer to a splice with times."""

    plan_id: int
    version: int
    """Of the routes, afterwards."""
    token: int = 0
    is_taken: bool = True
    tails: tuple[Tail, ...] = ()
    """What the executor has changed by itself. They add no move, and a robot that leaves the floor
    has one from the index 0. With neither these nor a token, only the whole routes tell."""


@dataclass(frozen=True)
class GoalState:
    """The fields of `GoalState.msg`."""

    goal_id: str
    robot: str
    place: str
    x: float
    y: float
    state: str
    reason: str = ""
    expected_arrival_s: float = -1.0
