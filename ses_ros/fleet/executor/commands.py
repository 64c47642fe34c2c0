"""The operator's commands. Each reads the state, and yields records or raises a refusal.

The executor applies each record before the command goes on. A command raises only before its
first record, so one that is refused changes nothing, and each can be repeated with the same result.
"""

from __future__ import annotations

import math
import uuid
from collections.abc import Generator, Iterator
from dataclasses import dataclass, replace
from enum import Enum, auto
from itertools import pairwise
from typing import TypeAlias, TypeVar

from ses_ros.errors import InputError
from ses_ros.files.limits import MAX_NAME_LENGTH, MAX_ROBOTS
from ses_ros.files.text import is_printable, quoted
from ses_ros.fleet.executor.membership import presence_record
from ses_ros.fleet.live_messages import Presence, Tail
from ses_ros.fleet.messages import FleetPlan
from ses_ros.fleet.notices import Level, Notice, did_you_mean
from ses_ros.fleet.plan_loading import check_can_join
from ses_ros.fleet.refusals import Code, RefusedError
from ses_ros.fleet.site_change.findings import Findings
from ses_ros.fleet.site_change.new_site import site_records
from ses_ros.fleet.state.closures import Closures
from ses_ros.fleet.state.goals import CANCELLED, FAILED, Goal, plan_goal_id
from ses_ros.fleet.state.records import Record, record, splice_record
from ses_ros.fleet.state.splices import checked_edit
from ses_ros.fleet.state.state import FleetState
from ses_ros.site.locations import coordinates
from ses_ros.site.traffic import Role

_LONGEST_STAY_S = 86_400.0
_TAKING_GOALS = (Presence.PRESENT, Presence.JOINING)


class Effect(Enum):
    """What a command says of itself, before its records."""

    LETS_MOVE = auto()
    """It may be refused for a failing disk, or for too many requests."""
    STOPS = auto()
    """It must outlast a restart even on a full disk, also if an earlier call has yet to."""


Result = TypeVar("Result")
Command: TypeAlias = Generator[Record | Notice | Effect, None, Result]


@dataclass(frozen=True)
class GoalRequest:
    """The request of `AddGoal.srv`."""

    robot: str
    place: str
    goal_id: str = ""
    queue: bool = False
    dwell_s: float = 0.0
    hold: bool = False


def pause(state: FleetState, paused: bool) -> Command[None]:
    """Stops or restarts releasing."""
    if paused != state.paused:
        yield from [Effect.STOPS] * paused
        yield record("pause", paused=paused)
        yield Notice(Level.INFO, "releasing is paused" if paused else "releasing goes on")


def go_to(state: FleetState, request: GoalRequest) -> Command[str]:
    """Adds a goal unless its id is known, and returns the id. An id alone is only looked up."""
    book, goal_id = state.goals, request.goal_id or uuid.uuid4().hex
    known = book.ended[goal_id].goal if goal_id in book.ended else book.open.get(goal_id)
    if request.goal_id and not (request.robot or request.place):
        if known is None:
            raise RefusedError(Code.UNKNOWN_GOAL, f"the fleet knows no goal {quoted(goal_id)}")
        return goal_id
    robot = number_of(state, request.robot, *(Presence if known else _TAKING_GOALS))
    # Since then the place may have moved, or gone.
    is_same_place = known and state.lanes.site.name(known.location) == request.place
    location = known.location if known and is_same_place else state.places.location(request.place)
    goal = Goal(goal_id, robot, location, request.dwell_s, request.hold)
    if known is None:
        _check_goal(state, goal, queue=request.queue)
        yield Effect.LETS_MOVE
        yield from _go_live(state)
        if not request.queue:
            yield from _drop(book.queues.get(robot, []), f"it was replaced by {goal_id}")
        yield record("goal", **{name: v for name, v in vars(goal).items() if name != "of_plan"})
        if not request.queue:
            yield from _cut_short(state, robot)
    elif known != goal:
        name = state.roster.robots[known.robot]
        raise RefusedError(
            Code.ID_TAKEN, f"the id {quoted(goal_id)} is that of another goal, of {name}"
        )
    return goal_id


def cancel(state: FleetState, name: str, goal_id: str = "") -> Command[int]:
    """Cancels one goal, or all of a robot's goals and its stay. Returns their number."""
    robot = number_of(state, name, *_TAKING_GOALS, Presence.LEAVING)
    goals = [goal for goal in state.goals.queues.get(robot, []) if goal_id in ("", goal.goal_id)]
    if goal_id and not goals and goal_id not in state.goals.ended:
        raise RefusedError(Code.UNKNOWN_GOAL, f"{name} has no goal {quoted(goal_id)}")
    if goal_id in ("", plan_goal_id(name)):
        yield from _go_live(state)
    yield Effect.STOPS
    yield from _drop(goals, "it was cancelled")
    if not goal_id and robot in state.goals.stays:
        yield record("stay_over", robot=robot)
    if state.routes_are_live:
        yield from _cut_short(state, robot)
    return len(goals)


def close(state: FleetState, place: str, other: str = "") -> Command[tuple[str, list[str]]]:
    """Returns what is closed, and the robots that are already released into it."""
    what, closing = _closure(state, place, other)
    yield from shut(state, closing, what)
    return what, _released_into(state, closing)


def shut(state: FleetState, closing: Closures, what: str) -> Command[None]:
    """Adds to what is closed."""
    yield from _go_live(state)
    yield Effect.STOPS
    places, lanes = state.closures.places | closing.places, state.closures.lanes | closing.lanes
    yield from _set(state, replace(state.closures, places=places, lanes=lanes), f"{what} is closed")


def reopen(state: FleetState, place: str, other: str = "") -> Command[str]:
    """Returns what is open now. A lane stays closed while a place at its end is."""
    closures, names = state.closures, {place, other} - {""}
    # What an edited site has lost is still closed under its old name.
    lost = Closures(
        frozenset(at for at in closures.places if {state.lanes.site.name(at)} == names),
        frozenset(
            ends for ends in closures.lanes if set(map(state.lanes.site.name, ends)) == names
        ),
    )
    try:
        what, opening = _closure(state, place, other)
    except RefusedError:
        if not lost:
            raise
        what, opening = f"the lane between {place} and {other}" if other else place, lost
    yield Effect.LETS_MOVE
    places, lanes = (
        closures.places - opening.places - lost.places,
        closures.lanes - opening.lanes - lost.lanes,
    )
    yield from _set(state, replace(closures, places=places, lanes=lanes), f"{what} is open")
    return what


def add(state: FleetState, name: str) -> Command[Presence]:
    """The robot joins once it is seen at rest on a free place."""
    presence = state.presence(name)
    if presence is Presence.LEAVING:
        fault = f"{name} is still leaving: switch it off, and then add it again"
        raise RefusedError(Code.ROBOT_REMOVED, fault)
    if presence is not Presence.GONE:
        return presence
    _check_name("a robot's name", name)
    state.given.require_lanes()
    check_can_join(state.rules.robots)
    names = list(dict.fromkeys((*state.roster.robots, name)))
    if len(names) > MAX_ROBOTS:
        raise RefusedError(Code.TOO_MANY, f"the fleet has had its limit of {MAX_ROBOTS} robots")
    state.rules.robots.check_names(names)
    yield Effect.LETS_MOVE
    yield from _go_live(state)
    yield presence_record(state, name, Presence.JOINING)
    return Presence.JOINING


def remove(state: FleetState, name: str, at: str = "") -> Command[list[str]]:
    """Removes a robot. Returns the other robots already released close to `at`, if given.

    The robot keeps what it reserves for as long as its poses show it there.
    """
    # An obstacle of an earlier release's journal may have outlasted its robot.
    is_obstacle = name in state.closures.obstacles
    robot = state.numbers.get(name) if is_obstacle else number_of(state, name, *Presence)
    position, presence = state.places.point(at) if at else None, state.presence(name)
    state.given.require_lanes()
    yield Effect.LETS_MOVE
    yield from _go_live(state)
    yield from [Effect.STOPS] * (presence in _TAKING_GOALS or position is not None)
    where = f"stands at {coordinates(position)}" if position else "is off the floor"
    yield from _set(state, state.closures.with_obstacle(name, position), f"{name} {where}")
    if robot is not None:
        yield from _drop(state.goals.queues.get(robot, []), f"{name} was removed")
        if presence in _TAKING_GOALS:
            is_present = presence is Presence.PRESENT
            yield presence_record(state, name, Presence.LEAVING if is_present else Presence.GONE)
        if robot in state.goals.stays:
            yield record("stay_over", robot=robot)
    nearby = _released_into(state, Closures().with_obstacle(name, position))
    return [other for other in nearby if other != name]


def reload(
    state: FleetState, offered: FleetPlan, files: Record, findings: Findings, dry_run: bool = False
) -> Command[bool]:
    """Takes the site of `offered`, and says whether it differs. `files` records its source."""
    records = site_records(state, offered, findings, is_launch=not state.all_seen)
    findings.check("To force it, reload with --force")
    if not dry_run:
        yield Effect.LETS_MOVE
        yield from (*records, files)
        yield from (Notice(Level.INFO, note) for note in findings.notes)
    return bool(records)


def robot_to_delay(state: FleetState, name: str, duration_s: float) -> int:
    """Checks a reported delay. Its record comes from the estimates, which also know of stalls."""
    robot = state.numbers.get(name)
    if robot is None:
        raise _no_such_robot(state, name, f"the plan has no robot named {name!r}")
    if not state.graph.is_on_floor(robot):
        why = "was removed" if state.presence(name) is Presence.GONE else "has yet to join"
        raise RefusedError(Code.UNKNOWN_ROBOT, f"{name} {why}, so it has no route to be late on")
    _check_duration("duration_s", duration_s)
    has_arrived = not (state.routes_are_live or robot in state.goals.queues)
    if has_arrived and state.delays.get(robot) is None:
        raise InputError(f"{name} has already arrived")
    return robot


def number_of(state: FleetState, name: str, *allowed: Presence) -> int:
    """A robot's number. Refuses an unknown robot, and one whose presence is not `allowed`."""
    if name not in state.numbers:
        raise _no_such_robot(state, name, f"the fleet has no robot {quoted(name)}")
    if state.presence(name) not in allowed:
        raise RefusedError(Code.ROBOT_REMOVED, f"{name} has been removed: add it first")
    return state.numbers[name]


def ending(goal: Goal, state: str, reason: str = "") -> Record:
    """The record that ends an open goal."""
    return record("goal_end", goal_id=goal.goal_id, state=state, reason=reason)


def notice_of(state: FleetState, applied: Record) -> Notice | None:
    """What the log says of a record that has just been applied."""
    if applied["type"] == "goal_end":
        goal, how, reason = state.goals.ended[applied["goal_id"]]
        whose = f"{state.site.name(goal.location)} of {state.roster.robots[goal.robot]}"
        text = f"the goal {whose} is {how}{': ' * bool(reason)}{reason}"
        return Notice(Level.WARNING if how == FAILED else Level.DEBUG, text)
    if applied["type"] == "delay_over" and state.graph.is_on_floor(applied["robot"]):
        return Notice(Level.INFO, f"{state.roster.robots[applied['robot']]} is no longer delayed")
    if applied["type"] == "robot" and applied["presence"] == "gone":
        return Notice(
            Level.INFO, f"{applied['name']} has left the fleet, and holds nothing any more"
        )
    if applied["type"] == "robot" and applied["presence"] == "present":
        verb = "is back" if "is_back" in applied else "has joined"
        text = f"{applied['name']} {verb} at {state.site.name(*applied['locations'])}"
        return Notice(Level.INFO if state.all_seen else Level.DEBUG, text)
    return None


def unreachable(state: FleetState, goal: Goal, after: Goal | None) -> str:
    """Why the goal is unreachable even with every lane open; empty if it is reachable.

    The way starts at the goal `after`, or else at the robot's last released location.
    """
    lanes = state.lanes
    if not (after or state.graph.is_on_floor(goal.robot)):
        return ""
    start = after.location if after else state.graph.reserved(goal.robot).item(-1)
    if lanes.leads_to(start, goal.location):
        return ""
    return f"no way leads from {lanes.site.name(start)} to {lanes.site.name(goal.location)}"


def _no_such_robot(state: FleetState, name: str, fault: str) -> RefusedError:
    """The refusal of an unknown name, with the nearest known one."""
    others = (other for other in state.numbers if other != name)
    advice = did_you_mean(name, others) or f"; its first is {state.roster.robots[0]!r}"
    return RefusedError(Code.UNKNOWN_ROBOT, fault + advice)


def _check_duration(name: str, duration_s: float) -> None:
    if not 0 <= duration_s <= _LONGEST_STAY_S:
        raise InputError(f"{name} must be 0 to {_LONGEST_STAY_S:g}, not {duration_s}")


def _check_goal(state: FleetState, goal: Goal, *, queue: bool) -> None:
    site, limits, own = (
        state.lanes.site,
        state.rules.routing,
        state.goals.queues.get(goal.robot, []),
    )
    _check_name("a goal's id", goal.goal_id)
    if goal.goal_id.startswith(plan_goal_id("")):
        raise InputError("ids that begin with plan/ are those of the plan's own goals")
    _check_duration("dwell_s", goal.dwell_s)
    if site.traffic.has_role(goal.location, Role.PASS_THROUGH):
        fault = f"{site.name(goal.location)} is a pass-through point, where no robot may stop"
        raise RefusedError(Code.NO_STOPPING, fault)
    if queue and len(own) >= limits.max_goals_a_robot:
        fault = f"the robot has its {limits.max_goals_a_robot} goals (max_goals_a_robot)"
        raise RefusedError(Code.TOO_MANY, fault)
    if (queue or not own) and len(state.goals.open) >= limits.max_open_goals:
        fault = f"the fleet has its {limits.max_open_goals} goals (max_open_goals)"
        raise RefusedError(Code.TOO_MANY, fault)
    if fault := unreachable(state, goal, own[-1] if queue and own else None):
        raise RefusedError(Code.NO_WAY, fault)


def _go_live(state: FleetState) -> Iterator[Record]:
    """From now on routes may change, and `/ses/plan` says only how they began."""
    if not state.routes_are_live:
        state.given.require_lanes()
        yield record("live")


def _drop(goals: list[Goal], reason: str) -> list[Record]:
    return [ending(goal, CANCELLED, reason) for goal in goals[::-1]]


def _cut_short(state: FleetState, robot: int) -> Iterator[Record]:
    """Past its goal or its release, a robot goes only to the first place where it can rest."""
    graph = state.graph
    if graph.is_on_floor(robot):
        rest = graph.first_rest(robot, state.goal_index(robot) or graph.released[robot])
        if rest < graph.moves[robot]:
            tails = [Tail(robot, rest + 1)]
            checked_edit(graph, tails, None)
            yield splice_record(tails)


def _closure(state: FleetState, place: str, other: str) -> tuple[str, Closures]:
    lanes, one = state.lanes, state.places.location(place)
    if not other:
        return lanes.site.name(one), Closures(places=frozenset({one}))
    one, two = sorted((one, state.places.location(other)))
    between = f"between {lanes.site.name(one)} and {lanes.site.name(two)}"
    if not (pieces := lanes.pieces(one, two)):
        raise RefusedError(
            Code.UNKNOWN_PLACE, f"there is no lane {between}: they are not neighbours"
        )
    return f"the lane {between}", Closures(lanes=frozenset(pieces))


def _set(state: FleetState, closures: Closures, news: str) -> Iterator[Record | Notice]:
    if closures != state.closures:
        yield record("closures", **closures.fields())
        yield Notice(Level.INFO, news)


def _released_into(state: FleetState, closures: Closures) -> list[str]:
    lanes, robots = state.lanes, state.rules.robots
    closed, found = closures.closed_lanes(lanes, robots), []
    for name, robot in state.numbers.items():
        reserved = state.graph.reserved(robot).tolist()
        is_bound_there = any(closed[lanes.numbers(*lane)] for lane in pairwise(reserved))
        is_bound_there |= robot in state.ways_back and any(
            math.dist(at, state.graph.reserved_points(robot)[0]) < robots.room.gap_m
            for at in closures.obstacles.values()
        )
        if is_bound_there or (reserved and closures.surround(reserved[0], lanes, robots)):
            found.append(name)
    return found


def _check_name(what: str, text: str) -> None:
    if not (text.strip() and is_printable(text) and len(text) <= MAX_NAME_LENGTH):
        raise InputError(
            f"{what} must be 1 to {MAX_NAME_LENGTH} printable characters, not {quoted(text)}"
        )
