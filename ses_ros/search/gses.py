"""The graph-based module of SES: branches only on an edge that the longest paths violate."""

from __future__ import annotations

from itertools import chain

import numpy as np

from ses_ros.graph.stpg import Edge
from ses_ros.search.reduced import ReducedGraph, Root

_CHUNK_EDGES = 10_000


class Gses:
    """`x` is the edge that the node will branch on.

    The paper keeps all of `lp` there, but reads it only to find that edge.
    """

    def __init__(self, root: Root) -> None:
        self._root = root
        ends = np.empty(2 * len(root.switchable), np.int32)
        for first in range(0, len(root.switchable), _CHUNK_EDGES):
            root.deadline.check()
            chunk = root.switchable[first : first + _CHUNK_EDGES]
            ends[2 * first : 2 * (first + len(chunk))] = list(
                chain.from_iterable(e[:2] for e in chunk)
            )
        self._tails, self._heads = ends[0::2], ends[1::2]
        self._weights = np.array(root.durations)[self._heads]

    def initial(self) -> Edge | None:
        """Nothing is known before the first longest paths."""
        return None

    def heuristic(self, graph: ReducedGraph, _: Edge | None) -> tuple[int, Edge | None]:
        """The sum of `lp` over the goals, and the earliest switchable edge that `lp` violates."""
        lp = np.array(graph.longest_paths())
        # With unit moves this is the paper's lp(u) >= lp(v).
        violated = np.flatnonzero(lp[self._tails] + self._weights > lp[self._heads])
        by_time = violated[np.argsort(lp[self._heads[violated]], kind="stable")]
        edges, settled = (self._root.switchable[number] for number in by_time), graph.settled()
        return int(lp[self._root.goals].sum()), next((e for e in edges if e not in settled), None)

    def branch(self, _: ReducedGraph, x: Edge | None) -> tuple[int, Edge | None, Edge | None]:
        """Nothing is executed, so `g` stays 0."""
        return 0, None, x
