"""The operator's commands: how each is given, what it takes back, and what its reply promises."""

from dataclasses import dataclass
from typing import ClassVar

from ses_ros.fleet.executor import commands
from ses_ros.fleet.executor.commands import GoalRequest
from ses_ros.fleet.site_change.findings import Findings
from ses_ros.fleet.state.records import files_record
from support.exhaustive.beliefs import Fact, Goal


@dataclass(frozen=True, eq=False)
class Request:
    """`stops` is for those that the services confirm on the mark of an unsaved hold."""

    stops: ClassVar = False

    def takes_back(self, _fact):
        """Whether a promise ends as soon as this is asked, whatever the reply."""
        return False

    def promises(self, _before):
        """The facts that hold once this is confirmed, given the host that took it."""
        return []

    def cancels(self, _goal):
        return False

    def __str__(self):
        given = (value for name, value in vars(self).items() if value or name == "robot")
        return f"{type(self).__name__}({','.join(map(str, given))})".replace(" ", "")


@dataclass(frozen=True, eq=False)
class GoTo(Request):
    goal_id: str
    robot: int
    place: tuple
    queue: bool = False
    dwell_s: float = 0.0
    hold: bool = False

    def give(self, machine):
        where = name_of(self.robot), _text(self.place)
        machine.executor.obey(
            commands.go_to, GoalRequest(*where, self.goal_id, self.queue, self.dwell_s, self.hold)
        )

    def takes_back(self, fact):
        return fact == Fact("holds", self.robot)

    def promises(self, _before):
        goal = Goal(self.goal_id, self.robot, self.place, self.dwell_s, self.hold)
        return [Fact("goal", self.goal_id, goal)]

    def cancels(self, goal):
        return goal.robot == self.robot and not self.queue


@dataclass(frozen=True, eq=False)
class Cancel(Request):
    robot: int
    goal_id: str = ""
    stops: ClassVar = True

    def give(self, machine):
        machine.executor.obey(commands.cancel, name_of(self.robot), self.goal_id)

    def takes_back(self, fact):
        return not self.goal_id and fact in (Fact("holds", self.robot), Fact("dwells", self.robot))

    def promises(self, before):
        over = [fact for fact in before.of_kind("ended") if fact.subject == self.goal_id]
        return over + [
            Fact("ended", g.goal_id, "cancelled") for g in before.goals if self.cancels(g)
        ]

    def cancels(self, goal):
        return goal.robot == self.robot and self.goal_id in ("", goal.goal_id)


@dataclass(frozen=True, eq=False)
class Close(Request):
    """A place, or the lane between two."""

    places: tuple
    stops: ClassVar = True

    def give(self, machine):
        machine.executor.obey(commands.close, *map(_text, self.places))

    def takes_back(self, fact):
        return fact == Fact("open", frozenset(self.places))

    def promises(self, _before):
        return [Fact("closed", frozenset(self.places))]


@dataclass(frozen=True, eq=False)
class Open(Request):
    places: tuple

    def give(self, machine):
        machine.executor.obey(commands.reopen, *map(_text, self.places))

    def takes_back(self, fact):
        return fact == Fact("closed", frozenset(self.places))

    def promises(self, _before):
        return [Fact("open", frozenset(self.places))]


@dataclass(frozen=True, eq=False)
class Add(Request):
    robot: int

    def give(self, machine):
        machine.executor.obey(commands.add, name_of(self.robot))

    def takes_back(self, fact):
        # Its obstacle goes when it joins, which may be at any time from now on.
        return fact.kind in ("removed", "obstacle") and fact.subject == self.robot

    def promises(self, _before):
        return [Fact("added", self.robot)]


@dataclass(frozen=True, eq=False)
class Remove(Request):
    robot: int
    at: tuple | None = None
    stops: ClassVar = True

    def give(self, machine):
        machine.executor.obey(
            commands.remove, name_of(self.robot), _text(self.at) if self.at else ""
        )

    def takes_back(self, fact):
        return fact.kind in ("added", "obstacle", "holds", "dwells") and fact.subject == self.robot

    def promises(self, _before):
        obstacle = [Fact("obstacle", self.robot, self.at)] if self.at else []
        return [Fact("removed", self.robot), *obstacle]

    def cancels(self, goal):
        return goal.robot == self.robot


@dataclass(frozen=True, eq=False)
class RemoveInPlace(Remove):
    """In a scope, stands for a `Remove` with the position that the robot then has."""


@dataclass(frozen=True, eq=False)
class Reload(Request):
    """Of the site's one edit."""

    def give(self, machine):
        files = files_record()
        machine.executor.obey(commands.reload, machine.edited, files, Findings(force=False))

    def promises(self, _before):
        return [Fact("site", 1)]


def name_of(robot):
    return f"robot{robot}"


def _text(point):
    return "{},{}".format(*point)
