"""What happened in one run of a plan, for a replay."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Generic, NamedTuple, TypeVar

from ses_ros.arrays import Floats, Ints
from ses_ros.fleet.live_messages import Presence
from ses_ros.fleet.settings import RobotSettings
from ses_ros.fleet.state.closures import Closure
from ses_ros.fleet.state.goals import Goal
from ses_ros.plan.model import PlacedPlan
from ses_ros.site.lane_graph import LaneGraph
from ses_ros.site.locations import Point

NOWHERE = -1
OPEN = "open"

Key = TypeVar("Key")
Value = TypeVar("Value")


@dataclass(frozen=True)
class Span(Generic[Key, Value]):
    """A time during which something, mostly a robot, was in one state."""

    key: Key
    start_s: float
    end_s: float
    value: Value


@dataclass(frozen=True)
class DelaySpan:
    """A time during which one robot was delayed."""

    robot: int
    start_s: float
    end_s: float


class Standing(NamedTuple):
    """Why a robot stands without a permission."""

    location: int
    """The location that it is to enter next, or `NOWHERE` if it has no route to its goal."""
    blocker: int
    """The robot that must clear that location first, or `NOBODY`."""
    is_blocked: bool = False
    """Whether every way to its goal is closed."""


class Passing(NamedTuple):
    """The robots that win and that lose places in the queues, those with the most first."""

    sooner: tuple[int, ...]
    later: tuple[int, ...]


class Detour(NamedTuple):
    """A robot's way to the same goal has changed. Both ways begin where they part."""

    robot: int
    old: tuple[int, ...]
    new: tuple[int, ...]


@dataclass(frozen=True, eq=False)
class Swap:
    """A change of the passing order, or of the ways to goals that robots already had."""

    time_s: float
    gain_s: float
    search_s: float
    visits: Ints
    """The changes from the order before, as `TPG.changes_from` gives them."""
    passing: Passing | None = None
    """Set by the journal reader, whose `visits` is empty unless the routes are the plan's own."""
    detours: tuple[Detour, ...] = ()


@dataclass(frozen=True)
class GoalSpan:
    """One goal, from when it was taken until it ended."""

    goal: Goal
    taken_s: float
    start_s: float
    """When it became its robot's next goal; if it never did, when it ended."""
    end_s: float
    state: str
    """How it ended, or `OPEN`."""
    reason: str = ""


@dataclass(frozen=True, eq=False)
class LiveRecord:
    """What only a run with live routes has."""

    lanes: LaneGraph
    goals: tuple[GoalSpan, ...]
    stays: tuple[Span[int, bool], ...]
    """The robots' stays at goals, each with whether the robot holds until its next goal."""
    presences: tuple[Span[int, Presence], ...]
    """Outside these spans a robot is gone, or has yet to be added."""
    closures: tuple[Span[Closure, bool], ...]


@dataclass(frozen=True, eq=False)
class RunRecord:
    """Times count from the start of the plan."""

    plan: PlacedPlan
    """Live routes are here as they were driven, with a jump where a robot has joined again."""
    released_s: Floats
    """For each visit, when the robot was released towards it; NaN if never."""
    arrived_s: Floats
    """For each visit, when the robot arrived; NaN if never."""
    delays: tuple[DelaySpan, ...]
    swaps: tuple[Swap, ...]
    end_s: float
    waits: tuple[Span[int, Standing], ...] | None = None
    """Set when read from a journal. If None, the waits follow from the plan and the swaps."""
    faults: tuple[Span[int, str], ...] = ()
    """Each with the robot's state, such as `silent`."""
    sightings: tuple[Span[int, Point], ...] = ()
    """Where robots were last seen while they were outside what they held."""
    pauses: tuple[Span[None, bool], ...] = ()
    live: LiveRecord | None = None
    lost_s: float = 0.0
    """How much of the run's beginning has been deleted. Times then count from what is left."""
    robot_radius_m: float = RobotSettings.robot_radius_m
