"""What an executor knows, in terms that do not depend on how it numbers or stores things."""

from dataclasses import dataclass
from functools import cache, lru_cache
from itertools import pairwise
from typing import NamedTuple

from ses_ros.fleet.live_messages import Presence


@dataclass(frozen=True, eq=False)
class Belief:
    """Of routes, or what a snapshot has announced of them. Equal beliefs are one object."""

    plan_id: int
    routes: tuple
    """By route index, with None for the visits that a splice has dropped as over."""
    reached: tuple
    released: tuple
    version: int
    order: tuple
    presence: tuple
    is_live: bool

    def but(self, **changes):
        return _belief(*(changes.get(name, getattr(self, name)) for name in self.__match_args__))

    def held(self, number):
        return self.routes[number][self.reached[number] : self.released[number] + 1]

    def ahead(self, number):
        return self.routes[number][self.reached[number] :]

    def presence_of(self, number):
        return self.presence[number] if number < len(self.presence) else Presence.GONE


class Goal(NamedTuple):
    goal_id: str
    robot: int
    place: tuple
    dwell_s: float
    hold: bool


class Fact(NamedTuple):
    """Something that a reply or an announcement can promise."""

    kind: str
    subject: object
    detail: object = None


_belief = cache(Belief)


def belief_of(executor):
    graph = executor.state.graph
    return _belief(
        executor.state.given.plan_id,
        _routes(graph.routes),
        tuple(graph.reached),
        tuple(graph.released),
        executor.state.order_version,
        tuple(graph.routes.tpg.order.tolist()),
        executor.state.roster.presence,
        executor.state.routes_are_live,
    )


def open_goals(executor):
    """Each robot's, in turn."""
    queues = executor.state.goals.queues if executor.state.routes_are_live else {}
    return tuple(_goal(executor, goal) for robot in sorted(queues) for goal in queues[robot])


def facts_of(executor):
    facts = [
        Fact("added" if presence in (Presence.PRESENT, Presence.JOINING) else "removed", robot)
        for robot, presence in enumerate(executor.state.roster.presence)
    ]
    if executor.state.routes_are_live:
        facts.append(Fact("site", executor.state.lanes.edition))
        facts += (*_goal_facts(executor), *_closure_facts(executor))
    return frozenset(facts)


def lanes_along(route):
    return (lane for lane in pairwise(route) if None not in lane)


def _goal_facts(executor):
    book = executor.state.goals
    for goal in book.open.values():
        yield Fact("goal", goal.goal_id, _goal(executor, goal))
    for goal, state, reason in book.ended.values():
        yield Fact("goal", goal.goal_id, _goal(executor, goal))
        yield Fact("ended", goal.goal_id, state)
        if reason.startswith("it was replaced by"):
            yield Fact("replaced", goal.goal_id, reason.split()[-1])
    for robot, stay in book.stays.items():
        if stay.holds:
            yield Fact("holds", robot)
        if stay.until_s > executor.now_s:
            yield Fact("dwells", robot)


def _closure_facts(executor):
    closures = executor.state.closures
    for locations in (*zip(closures.places), *closures.lanes):
        yield Fact("closed", frozenset(_point(executor, location) for location in locations))
    for name, position in closures.obstacles.items():
        yield Fact("obstacle", executor.state.numbers[name], position)


def _goal(executor, goal):
    return Goal(goal.goal_id, goal.robot, _point(executor, goal.location), goal.dwell_s, goal.hold)


def _point(executor, location):
    return tuple(executor.state.lanes.site.positions_m[location].tolist())


@lru_cache(10_000)
def _routes(routes):
    plan = routes.plan
    return tuple(
        (None,) * first + tuple(plan.points(robot)) if plan.has_route[robot] else ()
        for robot, first in enumerate(routes.firsts.tolist())
    )
