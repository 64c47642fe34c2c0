"""Deadlocks and knock-on waits, by reachability in the TPG."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy.sparse import csr_matrix
from scipy.sparse.csgraph import connected_components, dijkstra

from ses_ros.graph.tpg import NOBODY, TPG


def deadlocked_robots(tpg: TPG) -> list[int]:
    """The robots in the largest group of cycles, or none. Robots must pass their goals last."""
    if not len(tpg.order):
        return []
    count, components = connected_components(_adjacency(tpg), connection="strong")
    if count == len(components):
        return []
    knot = components == np.bincount(components).argmax()
    return [int(robot) for robot in np.unique(tpg.plan.robot_of[knot])]


def first_needed(tpg: TPG, vertices: Sequence[int]) -> list[int | None]:
    """For each robot, the index of the first of `vertices` that it needs in order to arrive."""
    size = len(tpg.order)
    if not vertices:
        return [None] * len(tpg.plan.robots)
    # One search from an added root. Its edges cost whole ranks, and the rest of a path less than 1.
    heads, ranks = np.unique(vertices, return_index=True)
    edges = _adjacency(tpg)
    weights = np.concatenate((edges.data / (2 * size), ranks + 1))
    rows = np.append(edges.indptr, len(weights))
    rooted = csr_matrix((weights, np.append(edges.indices, heads), rows), (size + 1, size + 1))
    distances = dijkstra(rooted, indices=[size])[0, tpg.plan.goals]
    return [int(distance) - 1 if distance < np.inf else None for distance in distances]


def _adjacency(tpg: TPG) -> Any:
    size, spans = len(tpg.order), tpg.plan.spans
    # Locations give each vertex two edges out at most: on along its route, and to whoever waits.
    heads = np.full((size, 2), NOBODY, np.int32)
    heads[:, 0] = np.arange(1, size + 1)
    heads[tpg.plan.goals, 0] = NOBODY
    heads[1:, 1] = tpg.after[: size - 1]
    # Where a route turns straight back the two are one edge, and scipy must not see it twice.
    heads[heads[:, 1] == heads[:, 0], 1] = NOBODY
    present = heads != NOBODY
    rows = np.concatenate(([0], np.cumsum(present.ravel())[1::2]))
    edges = csr_matrix((np.ones(rows[-1]), heads[present], rows), shape=(size, size))
    if not len(spans.zones):
        return edges
    first = size + np.flatnonzero(tpg.after[size:] != NOBODY)
    ends = spans.exits[first], spans.enters[tpg.after[first]]
    return (edges + csr_matrix((np.ones(len(first)), ends), shape=(size, size))).sign()
