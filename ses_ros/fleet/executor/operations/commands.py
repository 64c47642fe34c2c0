"""The operator's commands. Each is checked first, so one that is refused changes nothing."""

from __future__ import annotations

import uuid
from dataclasses import dataclass, replace
from itertools import pairwise

from ses_ros.errors import InputError
from ses_ros.files.limits import MAX_NAME_LENGTH, MAX_ROBOTS
from ses_ros.files.text import quoted
from ses_ros.fleet.executor.executor import LONGEST_STAY_S, Executor
from ses_ros.fleet.executor.operations import membership
from ses_ros.fleet.live.closures import Closures
from ses_ros.fleet.live.goals import CANCELLED, Goal
from ses_ros.fleet.live.lanes import lanes_of
from ses_ros.fleet.live.places import Places
from ses_ros.fleet.live_messages import Presence, Tail
from ses_ros.fleet.notices import Level
from ses_ros.fleet.plan_loading import check_can_join
from ses_ros.site.locations import coordinates
from ses_ros.site.traffic import Role

_BURST_S = 10.0
_TAKING_GOALS = (Presence.PRESENT, Presence.JOINING)


@dataclass(frozen=True)
class GoalRequest:
    """The request of `AddGoal.srv`."""

    robot: str
    place: str
    goal_id: str = ""
    queue: bool = False
    dwell_s: float = 0.0
    hold: bool = False


class Commands:
    """Each command is an event of the executor, and can be repeated with the same result."""

    def __init__(self, executor: Executor) -> None:
        self._executor, self._limits = executor, executor.rules.routing
        self._places: Places | None = None
        self._allowance = self._limits.max_requests_hz * _BURST_S
        self._counted_s = executor.recorder.now.wall_s

    def go_to(self, request: GoalRequest) -> str:
        """Adds a goal unless its id is known, and returns the id. An id alone is only looked up."""
        executor, book = self._executor, self._executor.goals.book
        goal_id = request.goal_id or uuid.uuid4().hex
        ending = book.ended.get(goal_id)
        known = ending.goal if ending else book.open.get(goal_id)
        if request.goal_id and not (request.robot or request.place):
            if known is None:
                raise InputError(f"the fleet knows no goal {quoted(goal_id)}")
            return goal_id
        robot = self._number(request.robot, *(Presence if known else _TAKING_GOALS))
        location = self.places.location(request.place)
        goal = Goal(goal_id, robot, location, request.dwell_s, request.hold)
        if known is None:
            self._take(goal, queue=request.queue)
        elif known != goal:
            name = executor.plan.robots[known.robot]
            raise InputError(f"the id {quoted(goal_id)} is that of another goal, of {name}")
        return goal_id

    def cancel(self, name: str, goal_id: str = "") -> int:
        """Cancels one goal, or all of a robot's goals and its stay. Returns their number."""
        executor, robot = self._executor, self._number(name, *_TAKING_GOALS, Presence.LEAVING)
        if goal_id in ("", f"plan/{name}"):
            executor.go_live()
        queue = executor.goals.book.queues.get(robot, [])
        goals = [goal for goal in queue if goal_id in ("", goal.goal_id)]
        if goal_id and not goals and goal_id not in executor.goals.book.ended:
            raise InputError(f"{name} has no goal {quoted(goal_id)}")
        # Even if nothing is cancelled now: an earlier cancel may still be waiting to be written.
        executor.journal.has_new_hold = True
        self._drop(goals, "it was cancelled")
        if not goal_id:
            executor.goals.end_stay(robot)
        self._cut_short(robot)
        executor.settle()
        return len(goals)

    def close(self, place: str, other: str = "") -> tuple[str, list[str]]:
        """Returns what is closed, and the robots that are already released into it."""
        what, closing = self._closure(place, other)
        floor = self._executor.go_live()
        places, lanes = floor.closures.places | closing.places, floor.closures.lanes | closing.lanes
        self._set(replace(floor.closures, places=places, lanes=lanes), f"{what} is closed")
        # Even if its lanes are already closed, since that other closure may be opened first.
        self._executor.journal.has_new_hold = True
        return what, self._released_into(closing)

    def open(self, place: str, other: str = "") -> str:
        """Returns what is open now. A lane stays closed while a place at its end is."""
        what, opening = self._closure(place, other)
        self._admit()
        if floor := self._executor.floor:
            closures = floor.closures
            places, lanes = closures.places - opening.places, closures.lanes - opening.lanes
            self._set(replace(closures, places=places, lanes=lanes), f"{what} is open")
        return what

    def add(self, name: str) -> Presence:
        """The robot joins once it is seen at rest on a free place."""
        executor, roster, robots = (
            self._executor,
            self._executor.roster,
            self._executor.rules.robots,
        )
        presence = self.presence(name)
        if presence is Presence.LEAVING:
            raise InputError(f"{name} is still leaving: switch it off, and then add it again")
        if presence is not Presence.GONE:
            return presence
        _check_name("a robot's name", name)
        lanes_of(executor.live)
        check_can_join(robots)
        names = list(dict.fromkeys((*roster.robots, name)))
        if len(names) > MAX_ROBOTS:
            raise InputError(f"the fleet has had its limit of {MAX_ROBOTS} robots")
        robots.check_names(names)
        self._admit()
        membership.change(executor, name, Presence.JOINING)
        return Presence.JOINING

    def remove(self, name: str, at: str = "") -> list[str]:
        """Removes a robot. Returns the other robots already released close to `at`, if given.

        The robot keeps what it holds for as long as its poses show it there.
        """
        executor = self._executor
        # An obstacle outlasts its plan, and the next plan need not include its robot.
        is_obstacle = executor.floor is not None and name in executor.floor.closures.obstacles
        robot = executor.numbers.get(name) if is_obstacle else self._number(name, *Presence)
        position = self.places.point(at) if at else None
        lanes_of(executor.live)
        self._admit()
        floor, presence = executor.go_live(), self.presence(name)
        # An obstacle must be on disk before the robot's holds are freed.
        where = f"stands at {coordinates(position)}" if position else "is off the floor"
        self._set(floor.closures.with_obstacle(name, position), f"{name} {where}")
        if robot is not None:
            self._drop(executor.goals.book.queues.get(robot, []), f"{name} was removed")
            if presence in _TAKING_GOALS:
                is_present = presence is Presence.PRESENT
                membership.change(executor, name, Presence.LEAVING if is_present else Presence.GONE)
            executor.goals.end_stay(robot)
        executor.journal.has_new_hold |= presence in _TAKING_GOALS or position is not None
        executor.settle()
        nearby = self._released_into(Closures().with_obstacle(name, position))
        return [other for other in nearby if other != name]

    def presence(self, name: str) -> Presence:
        """A robot that the fleet has never had counts as gone."""
        robot = self._executor.numbers.get(name)
        return Presence.GONE if robot is None else self._executor.roster.presence[robot]

    @property
    def places(self) -> Places:
        """Made on first use, since most plans never need it."""
        live = self._executor.live
        self._places = self._places or Places(lanes_of(live), live.plan)
        return self._places

    def _number(self, name: str, *allowed: Presence) -> int:
        numbers = self._executor.numbers
        if name not in numbers:
            example = next(iter(numbers))
            raise InputError(f"the fleet has no robot {quoted(name)}; its first is {example!r}")
        if self.presence(name) not in allowed:
            raise InputError(f"{name} has been removed: add it first")
        return numbers[name]

    def _take(self, goal: Goal, *, queue: bool) -> None:
        executor, keeper, limits = self._executor, self._executor.goals, self._limits
        _check_name("a goal's id", goal.goal_id)
        if goal.goal_id.startswith("plan/"):
            raise InputError("ids that begin with plan/ are those of the plan's own goals")
        if not 0 <= goal.dwell_s <= LONGEST_STAY_S:
            raise InputError(f"dwell_s must be 0 to {LONGEST_STAY_S:g}, not {goal.dwell_s}")
        site = lanes_of(executor.live).site
        if site.traffic.has_role(goal.location, Role.PASS_THROUGH):
            raise InputError(
                f"{site.name(goal.location)} is a pass-through point, where no robot may stop"
            )
        own = keeper.book.queues.get(goal.robot, [])
        if queue and len(own) >= limits.max_goals_a_robot:
            raise InputError(
                f"the robot has its {limits.max_goals_a_robot} goals (max_goals_a_robot)"
            )
        if (queue or not own) and len(keeper.book.open) >= limits.max_open_goals:
            raise InputError(f"the fleet has its {limits.max_open_goals} goals (max_open_goals)")
        if fault := keeper.unreachable(goal, own[-1] if queue and own else None):
            raise InputError(fault)
        self._admit()
        executor.go_live()
        version = executor.order_version
        if not queue:
            self._drop(keeper.book.queues.get(goal.robot, []), f"it was replaced by {goal.goal_id}")
        keeper.add(goal)
        if not queue:
            self._cut_short(goal.robot)
        # Only a route that was cut short can have let others go on.
        executor.settle(None if executor.order_version != version else goal.robot)

    def _drop(self, goals: list[Goal], reason: str) -> None:
        for goal in goals[::-1]:
            self._executor.goals.end(goal, CANCELLED, reason)

    def _cut_short(self, robot: int) -> None:
        """Past its goal or its release, a robot goes only to the first place where it can rest."""
        executor, graph = self._executor, self._executor.graph
        if graph.is_on_floor(robot):
            needed = executor.goals.stop(robot) or graph.released[robot]
            if (rest := graph.first_rest(robot, needed)) < graph.moves[robot]:
                executor.splice([Tail(robot, rest + 1)])

    def _closure(self, place: str, other: str) -> tuple[str, Closures]:
        lanes, one = lanes_of(self._executor.live), self.places.location(place)
        if not other:
            return lanes.site.name(one), Closures(places=frozenset({one}))
        one, two = sorted((one, self.places.location(other)))
        between = f"between {lanes.site.name(one)} and {lanes.site.name(two)}"
        if not (pieces := lanes.pieces(one, two)):
            raise InputError(f"there is no lane {between}: they are not neighbours")
        return f"the lane {between}", Closures(lanes=frozenset(pieces))

    def _set(self, closures: Closures, news: str) -> None:
        executor, floor = self._executor, self._executor.go_live()
        if closures != floor.closures:
            floor.close(closures)
            executor.say(Level.INFO, news)
            executor.settle()

    def _released_into(self, closures: Closures) -> list[str]:
        executor, lanes = self._executor, self._executor.go_live().lanes
        robots = executor.rules.robots
        closed, found = closures.closed_lanes(lanes, robots), []
        for name, robot in executor.numbers.items():
            held = executor.graph.held(robot).tolist()
            is_bound_there = any(closed[lanes.numbers(*lane)] for lane in pairwise(held))
            if is_bound_there or (held and closures.surround(held[0], lanes, robots)):
                found.append(name)
        return found

    def _admit(self) -> None:
        """Refuses a request while the journal cannot be written, or above `max_requests_hz`.

        Only for requests that let robots move. Requests that stop robots are never refused.
        """
        executor, rate_hz = self._executor, self._limits.max_requests_hz
        if executor.journal_fault:
            raise InputError(executor.journal_fault)
        wall_s = executor.recorder.now.wall_s
        earned = (wall_s - self._counted_s) * rate_hz
        self._allowance, self._counted_s = min(self._allowance + earned, rate_hz * _BURST_S), wall_s
        if self._allowance < 1:
            raise InputError(
                f"more than {rate_hz:g} requests a second are coming (max_requests_hz)"
            )
        self._allowance -= 1


def _check_name(what: str, text: str) -> None:
    if not (text.strip() and text.isprintable() and len(text) <= MAX_NAME_LENGTH):
        raise InputError(
            f"{what} must be 1 to {MAX_NAME_LENGTH} printable characters, not {quoted(text)}"
        )
