"""Finds the passages that a robot fits through but a grid has missed, and a way down their middle.

Each pixel on which a robot fits belongs to the location from which it is easiest to reach. Where
the pixels of two locations meet, and the lanes join those only by a long way round, lies a passage.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from heapq import heappop, heappush
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from scipy.sparse import csr_matrix
from scipy.sparse.csgraph import connected_components, dijkstra

from ses_ros.arrays import Floats, Indices, Ints, Mask
from ses_ros.site.floor import Floor
from ses_ros.site.geometry import close_pairs, lengths, middles
from ses_ros.site.lane_graph import LaneGraph
from ses_ros.site.room import Room

_MOST_SAMPLES = 600_000
_WIDE_DETOUR, _NARROW_DETOUR = (1.25, 1.0), (2.0, 3.0)
"""A passage gets no lane if the way round is at most so many times as long, and so many metres
more. It is narrow if it lacks half the margin."""
_LEAST_MARGIN_M = 0.1
_WALL_PRICE = 20.0
"""A metre along the wall costs so many metres more than one that keeps the margin."""
_CORNER_PRICE_M = 0.3
_CORNER_M = 0.05
"""The spacing of the points from which a passage's corners are chosen."""


class Passage(NamedTuple):
    """Straight lanes from one location to another."""

    start: int
    end: int
    corners_m: Floats


def passages(
    floor: Floor, room: Room, margin_m: float, lanes: LaneGraph, ends: Indices, drawn: Floats
) -> Iterator[Passage]:
    """They begin and end at some of `ends`, and keep off each other and the `drawn` segments."""
    finder, ways = _Finder(floor, room, max(margin_m, _LEAST_MARGIN_M)), _Ways(lanes)
    points, laid = lanes.site.positions_m, np.zeros((0, 2, 2))
    for one, other, trace in finder.neighbours(points[ends], drawn):
        start, end = ends.item(one), ends.item(other)
        if ways.is_short(start, end, math.dist(points[start], points[end]), _WIDE_DETOUR):
            continue
        path = np.vstack((points[start], trace.points(), points[end]))
        if ways.is_short(start, end, _length_m(path), _WIDE_DETOUR):
            continue
        # Only if it is the only way, may it leave no room for the error of a pose.
        radius_m = room.radius_m + room.pose_error_m * ways.join(start, end)
        if (line := finder.straightened(path, radius_m)) is None:
            # Its ends may lie too close to a doorway to line up for it.
            start, end = ways.behind(start, end), ways.behind(end, start)
            lead_in, lead_out = np.linspace(points[[start, end]], path[[0, -1]], 20).swapaxes(0, 1)
            line = finder.straightened(np.vstack((lead_in, path, lead_out[::-1])), radius_m)
        if line is None:
            continue
        segments, length_m = _segments(line), _length_m(line)
        is_wide = floor.fits(segments, room.radius_m + margin_m / 2).all()
        if not (
            next(close_pairs(middles(segments), laid, room.least_lane_m / 2), None)
            or ways.is_short(start, end, length_m, _WIDE_DETOUR if is_wide else _NARROW_DETOUR)
        ):
            laid = np.vstack((laid, segments))
            ways.add(start, end, length_m)
            yield Passage(start, end, line[1:-1])


def _segments(line: Floats) -> Floats:
    return np.stack((line[:-1], line[1:]), axis=1)


def _length_m(line: Floats) -> float:
    return float(lengths(_segments(line)).sum())


class _Trace(NamedTuple):
    """The pixels from one location to another, through two pixels that lie side by side."""

    centres: Floats
    before: Ints
    sides: tuple[int, int]

    def points(self) -> Floats:
        halves = [[side] for side in self.sides]
        for half in halves:
            while (pixel := self.before.item(half[-1])) >= 0:
                half.append(pixel)
        found: Floats = self.centres[halves[0][::-1] + halves[1]]
        return found


class _Finder:
    def __init__(self, floor: Floor, room: Room, margin_m: float) -> None:
        self._floor, self._room, self._margin_m = floor, room, margin_m

    def neighbours(self, points: Floats, drawn: Floats) -> Iterator[tuple[int, int, _Trace]]:
        """The pairs of points whose pixels meet near a wall, the closest first."""
        floor, radius_m = self._floor, self._room.radius_m
        reach_m = radius_m + self._margin_m + 1.5 * floor.grid.cell_size_m
        is_near = floor.clearance_m < reach_m
        is_sample = is_near & (floor.clearance_m >= radius_m)
        stride = math.isqrt(int(is_sample.sum()) // _MOST_SAMPLES) + 1
        is_sample = is_sample[::stride, ::stride].copy()
        x, y = floor.pixels.cells_at(points).T
        owners = np.flatnonzero(floor.is_free(points))
        owners = owners[is_near[y[owners], x[owners]]]
        if not len(owners):
            return
        seeds = y[owners] // stride, x[owners] // stride
        is_sample[seeds] = True
        cells = (np.argwhere(is_sample)[:, ::-1] * stride).astype(np.int32)
        centres, numbers = (
            floor.pixels.centres(cells),
            np.cumsum(is_sample).reshape(is_sample.shape) - 1,
        )
        prices = self._prices(floor.clearance_m[cells[:, 1], cells[:, 0]])
        is_open = np.ones(len(cells), bool)
        for near, _, _ in close_pairs(np.stack((centres, centres), 1), drawn, self._room.gap_m / 2):
            is_open[near] = False
        tails, heads = _side_by_side(is_sample, numbers)
        tails, heads = (each[is_open[tails] & is_open[heads]] for each in (tails, heads))
        costs = np.hypot(*(centres[tails] - centres[heads]).T) * (prices[tails] + prices[heads])
        owner = np.full(len(cells), -1)
        owner[numbers[seeds]] = owners
        graph = csr_matrix((costs, (tails, heads)), (len(cells), len(cells)))
        away, before, source = dijkstra(
            graph, False, np.unique(numbers[seeds]), return_predecessors=True, min_only=True
        )
        meet = np.flatnonzero(source[tails] != source[heads])
        meet = meet[np.argsort((away[tails] + costs + away[heads])[meet], kind="stable")]
        pairs = np.column_stack((owner[source[tails[meet]]], owner[source[heads[meet]]]))
        for row in np.sort(np.unique(np.sort(pairs), axis=0, return_index=True)[1]).tolist():
            sides = tails.item(meet[row]), heads.item(meet[row])
            yield pairs.item(row, 0), pairs.item(row, 1), _Trace(centres, before, sides)

    def straightened(self, path: Floats, radius_m: float) -> Floats | None:
        """Lanes of a usable length along a path, which keep off the walls as well as they can."""
        along_m = np.append(0, np.cumsum(lengths(_segments(path))))
        corners = path[np.unique((along_m // _CORNER_M)[:-1], return_index=True)[1][1:]]
        points = np.vstack((path[0], corners, path[-1]))
        line = self._best_line(points, self._room.radius_m + self._room.pose_error_m)
        return self._best_line(points, radius_m) if line is None else line

    def _best_line(self, points: Floats, radius_m: float) -> Floats | None:
        from scipy.ndimage import map_coordinates

        floor, room = self._floor, self._room
        longest_m = 2 * max(floor.grid.cell_size_m, room.least_lane_m)
        reach = math.ceil(longest_m / _CORNER_M)
        tails, steps = np.indices((len(points), reach)).reshape(2, -1)
        ends = np.column_stack((tails, tails + steps + 1))
        ends = ends[ends[:, 1] < len(points)]
        ends = ends[lengths(points[ends]) >= room.least_lane_m]
        shares = np.linspace(0, 1, math.ceil(longest_m / floor.pixels.cell_size_m))[:, None, None]
        samples = (1 - shares) * points[ends[:, 0]] + shares * points[ends[:, 1]]
        where = floor.pixels.in_cells(samples.reshape(-1, 2))[:, ::-1].T
        clear_m = map_coordinates(floor.clearance_m, where, order=1).reshape(samples.shape[:2])
        lengths_m, prices = lengths(points[ends]), self._prices(clear_m)
        # The tightest spot counts most, and each corner costs a little.
        costs = lengths_m * prices.mean(axis=0) + prices.max(axis=0) - 1 + _CORNER_PRICE_M
        fits = floor.fits(points[ends], radius_m)
        graph = csr_matrix((costs[fits], tuple(ends[fits].T)), (len(points), len(points)))
        before = dijkstra(graph, indices=[0], return_predecessors=True)[1][0].tolist()
        line = [len(points) - 1]
        while before[line[-1]] >= 0:
            line.append(before[line[-1]])
        return points[line[::-1]] if len(line) > 1 else None

    def _prices(self, clearance_m: Any) -> Floats:
        # The clearance is known only to about a pixel.
        wanted_m = self._margin_m + self._floor.pixels.cell_size_m
        lack = np.maximum(1 - (clearance_m - self._room.radius_m) / wanted_m, 0)
        prices: Floats = 1 + _WALL_PRICE * lack**2
        return prices


def _side_by_side(is_sample: Mask, numbers: Indices) -> tuple[Indices, Indices]:
    """The pairs of samples that share a side or a corner."""
    whole, first, last = slice(None), slice(None, -1), slice(1, None)
    pairs = []
    for one, other in (
        ((whole, first), (whole, last)),
        ((first, whole), (last, whole)),
        ((first, first), (last, last)),
        ((first, last), (last, first)),
    ):
        both = is_sample[one] & is_sample[other]
        pairs.append((numbers[one][both], numbers[other][both]))
    tails, heads = np.concatenate(pairs, axis=1)
    return tails, heads


class _Ways:
    """The lanes so far, whatever their direction."""

    def __init__(self, lanes: LaneGraph) -> None:
        self._points, moves = lanes.site.points, lanes.moves + lanes.moves.T
        heads = moves.indices.tolist()
        self._next = [heads[first:last] for first, last in pairwise(moves.indptr.tolist())]
        self._added_m: dict[frozenset[int], float] = {}
        self._parts = connected_components(moves, directed=False)[1]

    def add(self, start: int, end: int, length_m: float) -> None:
        self._next[start].append(end)
        self._next[end].append(start)
        self._added_m[frozenset((start, end))] = length_m
        self._parts[self._parts == self._parts[start]] = self._parts[end]

    def behind(self, location: int, other: int) -> int:
        """Of a location and its neighbours, the one furthest from another."""
        points, around = self._points, list[int]((location, *self._next[location]))
        return max(around, key=lambda at: math.dist(points[at], points[other]))

    def join(self, start: int, end: int) -> bool:
        return bool(self._parts[start] == self._parts[end])

    def is_short(self, start: int, end: int, direct_m: float, detour: tuple[float, float]) -> bool:
        """Whether the lanes make a passage of this length needless."""
        points, seen = self._points, set[int]()
        heap = [(0.0, 0.0, start)] * self.join(start, end)
        while heap and heap[0][0] <= detour[0] * direct_m + detour[1]:
            _, gone_m, at = heappop(heap)
            if at == end:
                return True
            for head in () if at in seen else self._next[at]:
                step_m = self._added_m.get(frozenset((at, head))) or math.dist(
                    points[at], points[head]
                )
                left_m = math.dist(points[head], points[end])
                heappush(heap, (gone_m + step_m + left_m, gone_m + step_m, head))
            seen.add(at)
        return False
