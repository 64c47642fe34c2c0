"""Switchable-Edge Search: A* over STPGs, with a module for branching and for the heuristic.

After Feng, Paul, Chen and Li, "A Real-Time Rescheduling Algorithm for Multi-robot Plan
Execution", ICAPS 2024. `g`, `h` and the auxiliary information `x` have the paper's names.
"""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field, replace
from heapq import heappop, heappush
from itertools import count
from typing import Any, Generic, Protocol, TypeVar

import numpy as np

from ses_ros.graph.stpg import STPG, Edge
from ses_ros.search.deadline import Deadline, OutOfTimeError
from ses_ros.search.reduced import ReducedGraph, Root
from ses_ros.search.result import Solution

X = TypeVar("X")


class Module(Protocol[X]):
    """What makes SES into ESES or GSES."""

    def initial(self) -> X:
        """The auxiliary information of the root."""

    def heuristic(self, graph: ReducedGraph, x: X, /) -> tuple[int, X]:
        """`h`, such that `g + h` is the reduced graph's cost, and the node's `x`."""

    def branch(self, graph: ReducedGraph, x: X, /) -> tuple[int, X, Edge | None]:
        """What to add to `g`, the children's `x`, and the edge to decide.

        With no edge the search ends: all that are left can be fixed at no cost.
        """


@dataclass(frozen=True, order=True)
class _Node(Generic[X]):
    f: int
    h: int
    newest_first: int
    graph: ReducedGraph = field(compare=False)
    x: X = field(compare=False)


@dataclass
class _Progress:
    lower_bound: int
    explored: int = 0
    pruned: int = 0


def search(
    stpg: STPG, current: Solution, make_module: Callable[[Root], Module[Any]], deadline: Deadline
) -> Solution:
    """The best order; if the deadline comes first, `current` with the bound that was reached."""
    progress = _Progress(current.lower_bound)
    best = current
    with suppress(OutOfTimeError):
        root = Root(stpg, deadline)
        goal = _a_star(ReducedGraph(root), make_module(root), progress)
        if (cost := progress.lower_bound) < current.cost:
            times = np.array(goal.longest_paths(), np.int32)
            best = replace(current, tpg=stpg.tpg.with_times(times), times=times, cost=cost)
    return replace(best, **vars(progress))


def _a_star(start: ReducedGraph, module: Module[X], progress: _Progress) -> ReducedGraph:
    queue: list[_Node[X]] = []
    serial = count(step=-1)

    def push(graph: ReducedGraph, x: X, g: int) -> None:
        h, x = module.heuristic(graph, x)
        heappush(queue, _Node(g + h, h, next(serial), graph, x))

    push(start, module.initial(), 0)
    # The current order is acyclic, so the queue always holds a node on the way to it.
    while True:
        start.root.deadline.check()
        node = heappop(queue)
        progress.lower_bound = node.f
        progress.explored += 1
        executed, x, edge = module.branch(node.graph, node.x)
        if edge is None:
            return node.graph
        for choice in (edge.reverse(), edge):
            if node.graph.closes_cycle(choice):
                progress.pruned += 1
            else:
                push(node.graph.with_edge(choice), x, node.f - node.h + executed)
