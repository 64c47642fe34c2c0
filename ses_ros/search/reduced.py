"""The graph in a node of SES: an STPG in which some switchable edges have been decided."""

from __future__ import annotations

from collections import defaultdict
from dataclasses import dataclass, replace

from ses_ros.graph.stpg import STPG, Edge
from ses_ros.search.deadline import Deadline


class Root:
    """What all nodes of one search share, in lists, which Python reads faster than arrays."""

    def __init__(self, stpg: STPG, deadline: Deadline) -> None:
        deadline.check()
        plan = stpg.tpg.plan
        self.deadline = deadline
        self.robot_of: list[int] = plan.robot_of.tolist()
        self.origins: list[int] = (plan.starts + stpg.reached).tolist()
        self.goals: list[int] = plan.goals.tolist()
        self.durations: list[int] = stpg.durations.tolist()
        self.delays: list[int] = stpg.delays.tolist()
        self.switchable: list[Edge] = []
        self.fixed_tails: dict[int, tuple[int, ...]] = {}
        seen: set[Edge] = set()
        for edge in stpg.edges():
            deadline.check()
            # Many zones give the same edge.
            if edge in seen:
                continue
            seen.add(edge)
            if stpg.is_switchable(edge):
                self.switchable.append(edge)
            else:
                self.fixed_tails[edge.head] = (*self.fixed_tails.get(edge.head, ()), edge.tail)


@dataclass(frozen=True)
class ReducedGraph:
    """The Type-1 edges, and the Type-2 edges that are no longer switchable."""

    root: Root
    decided: tuple[Edge, ...] = ()
    """Edges that were switchable, in the direction that was chosen."""

    def with_edge(self, edge: Edge) -> ReducedGraph:
        """The paper's *fix* when given a switchable edge, and its *reverse* given the reverse."""
        return replace(self, decided=(*self.decided, edge))

    def settled(self) -> set[Edge]:
        """The decided edges, in both directions."""
        return {*self.decided, *map(Edge.reverse, self.decided)}

    def tails(self) -> dict[int, tuple[int, ...]]:
        """For each vertex that has any, the tails of its Type-2 edges."""
        tails = self.root.fixed_tails.copy()
        for tail, head, _, _ in self.decided:
            tails[head] = (*tails.get(head, ()), tail)
        return tails

    def closes_cycle(self, edge: Edge) -> bool:
        """The paper's *CycleDetection*: whether a path leads from the edge's head to its tail."""
        root, tails = self.root, self.tails()
        # A vertex that leads to the tail brings all earlier ones of its route with it.
        leads_to_tail = root.origins.copy()
        stack = [edge.tail]
        while stack:
            root.deadline.check()
            last = stack.pop()
            robot = root.robot_of[last]
            for vertex in range(leads_to_tail[robot] + 1, last + 1):
                stack.extend(tails.get(vertex, ()))
            leads_to_tail[robot] = max(leads_to_tail[robot], last)
        return edge.head <= leads_to_tail[root.robot_of[edge.head]]

    def longest_paths(self) -> list[int]:
        """The paper's *lp*, for each vertex. The graph must be acyclic."""
        root, tails = self.root, self.tails()
        robot_of, durations = root.robot_of, root.durations
        lengths = [0] * len(robot_of)
        standing, ready = root.origins.copy(), root.delays.copy()
        waiting_for: defaultdict[int, list[int]] = defaultdict(list)
        awake = list(range(len(standing)))
        while awake:
            root.deadline.check()
            robot = awake.pop()
            for vertex in range(standing[robot] + 1, root.goals[robot] + 1):
                if vertex in tails:
                    unmet = [tail for tail in tails[vertex] if standing[robot_of[tail]] < tail]
                    if unmet:
                        waiting_for[unmet[0]].append(robot)
                        break
                    ready[robot] = max(ready[robot], *(lengths[tail] for tail in tails[vertex]))
                ready[robot] += durations[vertex]
                lengths[vertex], standing[robot] = ready[robot], vertex
                if vertex in waiting_for:
                    awake += waiting_for.pop(vertex)
        return lengths
