"""LaCAM over PIBT (Okumura, 2023), without rings: finds a plan in a crowd, or that none exists.

Its robots may enter a cell as another leaves. Executing the plan's TPG then makes it 1-robust.
"""

from __future__ import annotations

from collections import deque
from dataclasses import dataclass, field
from random import Random
from typing import TypeAlias

from ses_ros.graph.execution import arrival_times
from ses_ros.graph.stpg import STPG
from ses_ros.graph.tpg import TPG
from ses_ros.plan.model import Situation
from ses_ros.planner.effort import Effort, NoPlanError
from ses_ros.planner.pibt import Configuration, Pibt
from ses_ros.planner.problem import Problem, Route, routes_of

_Forced: TypeAlias = tuple[int, ...]
"""The next locations of the most urgent robots."""

_RESTART_CHANCE = 0.002


@dataclass
class _Node:
    configuration: Configuration
    before: _Node | None
    urgency: list[float]
    order: list[int]
    untried: deque[_Forced] = field(default_factory=lambda: deque([()]))


def crowded_routes(problem: Problem, effort: Effort) -> list[Route]:
    """Routes of any cost. Raises `NoPlanError` once every configuration has been tried."""
    random, goals = Random(0), tuple(problem.goals)
    pibt = Pibt(problem, random)
    far = max(map(problem.alone, range(len(goals)))) + 1
    root = _node(tuple(problem.starts), None, [problem.alone(r) / far for r in range(len(goals))])
    stack, seen = [root], {root.configuration: root}
    fewest, stuck = len(goals) + 1, 0
    while stack:
        node = stack[-1]
        away = [robot for robot in node.order if node.configuration[robot] != goals[robot]]
        if not away:
            return _one_robust(problem, node)
        if len(away) < fewest:
            fewest, stuck = len(away), away[0]
            effort.state = problem.routing(stuck, fewest)
        if not node.untried:
            stack.pop()
            continue
        effort.spend(len(goals))
        forced = node.untried.popleft()
        if len(forced) < len(goals):
            here = node.configuration[node.order[len(forced)]]
            choices = [here, *problem.graph.neighbours[here]]
            random.shuffle(choices)
            node.untried.extend((*forced, there) for there in choices)
        following = pibt.step(node.configuration, node.order, forced)
        if following is None:
            continue
        if following in seen:
            stack.append(root if random.random() < _RESTART_CHANCE else seen[following])
            continue
        urgency = [
            was % 1 if here == goal else was + 1
            for was, here, goal in zip(node.urgency, following, goals, strict=True)
        ]
        seen[following] = _node(following, node, urgency)
        stack.append(seen[following])
    raise NoPlanError(problem.impossible(stuck))


def _node(configuration: Configuration, before: _Node | None, urgency: list[float]) -> _Node:
    order = sorted(range(len(urgency)), key=urgency.__getitem__, reverse=True)
    return _Node(configuration, before, urgency, order)


def _one_robust(problem: Problem, last: _Node | None) -> list[Route]:
    history = []
    while last:
        history.append(last.configuration)
        last = last.before
    routes = routes_of(history[::-1])
    situation = Situation((0,) * len(routes), tuple(problem.delays))
    stpg = STPG.from_situation(TPG.from_plan(problem.plan_of(routes)), situation)
    times = iter(arrival_times(stpg).tolist())
    return [[(location, next(times)) for location, _ in route] for route in routes]
