"""The goals that a fleet has been given. They change only by records of the journal."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

from ses_ros.plan.model import Plan

REACHED, CANCELLED, FAILED = "reached", "cancelled", "failed"
ENDED = (REACHED, CANCELLED, FAILED)
REMEMBERED_GOALS = 2000
"""How many ended goals are remembered, so that a repeated request is recognised."""


@dataclass(frozen=True)
class Goal:
    """One place that one robot is to stop at."""

    goal_id: str
    robot: int
    location: int
    dwell_s: float = 0.0
    hold: bool = False
    of_plan: bool = False
    """Whether the goal is the end of the plan's route, which may also pass there earlier."""


class Ending(NamedTuple):
    """How a goal has ended."""

    goal: Goal
    state: str
    reason: str


class Stay(NamedTuple):
    """A robot's time at the goal that it has reached."""

    until_s: float
    holds: bool
    """Whether it then stays on, until its next goal."""


@dataclass
class GoalBook:
    """The dictionaries keep the order in which goals were taken, or have ended."""

    open: dict[str, Goal] = field(default_factory=dict)
    queues: dict[int, list[Goal]] = field(default_factory=dict)
    """Each robot's open goals. The robot whose next goal has waited longest comes first."""
    ended: dict[str, Ending] = field(default_factory=dict)
    stays: dict[int, Stay] = field(default_factory=dict)

    @classmethod
    def from_fields(cls, fields: dict[str, Any]) -> GoalBook:
        """The inverse of `fields`."""
        book = cls()
        for goal in fields["open"]:
            book.add(Goal(*goal))
        book.ended = {goal[0]: Ending(Goal(*goal), *how) for goal, *how in fields["ended"]}
        book.stays = {robot: Stay(*stay) for robot, *stay in fields["stays"]}
        return book

    def fields(self) -> dict[str, Any]:
        """The goals and stays as the fields of a checkpoint record."""
        return {
            "open": [[*vars(goal).values()] for queue in self.queues.values() for goal in queue],
            "ended": [[[*vars(goal).values()], *how] for goal, *how in self.ended.values()],
            "stays": [[robot, *stay] for robot, stay in self.stays.items()],
        }

    def current(self, robot: int) -> Goal | None:
        """The goal that a robot is to reach next."""
        return self.queues[robot][0] if robot in self.queues else None

    def stays_over(self, now_s: float) -> list[int]:
        """The robots whose dwell has ended, and that do not hold."""
        return [r for r, stay in self.stays.items() if stay.until_s <= now_s and not stay.holds]

    def add(self, goal: Goal) -> None:
        """Queues a goal."""
        self.open[goal.goal_id] = goal
        self.queues.setdefault(goal.robot, []).append(goal)
        if stay := self.stays.get(goal.robot):
            self.stays[goal.robot] = stay._replace(holds=False)

    def apply(self, record: dict[str, Any]) -> int:
        """Takes a record of the type `goal`, `goal_end` or `stay_over`, and returns its robot."""
        if record["type"] == "goal_end":
            goal = self.open[record["goal_id"]]
            self._end(Ending(goal, record["state"], record["reason"]), record["time_s"])
            return goal.robot
        if record["type"] == "goal":
            names = ("goal_id", "robot", "location", "dwell_s", "hold")
            self.add(Goal(*(record[name] for name in names)))
        else:
            del self.stays[record["robot"]]
        return int(record["robot"])

    def forget(self, goal_id: str) -> None:
        """Drops a robot's only goal without an ending, if it is open."""
        if goal := self.open.pop(goal_id, None):
            del self.queues[goal.robot]

    def move(self, locations: Mapping[int, int]) -> None:
        """Gives the open goals at these locations new ones."""
        for queue in self.queues.values():
            for turn, goal in enumerate(queue):
                moved = replace(goal, location=locations.get(goal.location, goal.location))
                queue[turn] = self.open[goal.goal_id] = moved

    def _end(self, ending: Ending, time_s: float) -> None:
        goal = self.open.pop(ending.goal.goal_id)
        queue = self.queues[goal.robot]
        if queue[0] is goal:
            # The robot's next goal begins to wait now.
            del self.queues[goal.robot]
        queue.remove(goal)
        if queue:
            self.queues[goal.robot] = queue
        self.ended[goal.goal_id] = ending
        if len(self.ended) > REMEMBERED_GOALS:
            del self.ended[next(iter(self.ended))]
        if ending.state == REACHED and (goal.dwell_s or (goal.hold and not queue)):
            self.stays[goal.robot] = Stay(time_s + goal.dwell_s, goal.hold and not queue)


def plan_goal_id(robot: str) -> str:
    """The id of the goal that a plan gives a robot."""
    return f"plan/{robot}"


def plan_goals(plan: Plan, reached: Sequence[int]) -> GoalBook:
    """The end of each unfinished route of a plan is a goal."""
    book = GoalBook()
    for robot, name in enumerate(plan.robots):
        route = plan.route(robot)
        if reached[robot] < len(route) - 1:
            book.add(Goal(plan_goal_id(name), robot, route.item(-1), of_plan=True))
    return book
