"""The TPG while robots drive it: who reserves which location, and who comes next."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from ses_ros.arrays import Indices, Ints, ranges, ranks_in
from ses_ros.fleet.live_messages import Tail
from ses_ros.fleet.state.queues import AFTER, BEFORE, ENTER, EXIT, ROBOT, Change, Queues
from ses_ros.fleet.state.routes import LiveRoutes
from ses_ros.graph.tpg import NOBODY, TPG
from ses_ros.plan.spans import Spans
from ses_ros.site.locations import Point
from ses_ros.site.traffic import Role

_NONE = np.zeros(0, np.int32)
_LEAST_WASTE = 10_000


@dataclass(frozen=True, eq=False)
class _Batch:
    """The routes of some robots, end to end, as one change has written them."""

    locations: Ints
    times: Ints
    spans: Spans
    base: int
    """The number of its first span in the queues."""


class Edit(NamedTuple):
    """New routes for some robots, worked out but not yet made. It holds until the graph changes."""

    robots: list[int]
    offsets: Ints
    batch: _Batch
    change: Change
    has_times: bool


class LiveGraph:
    """A robot reserves its locations from the one it has `reached` to the last one `released`.

    Both are route indices, and neither ever falls. Each visit has a time, and each queue is passed
    in the order of those. Only `adopt` and `routes` look at more than the visits concerned.
    """

    def __init__(self, routes: LiveRoutes, reached: Iterable[int], released: Iterable[int]) -> None:
        self.reached, self.released = list(reached), list(released)
        self.adopt(routes)

    def adopt(self, routes: LiveRoutes, *, is_timed: bool = False) -> None:
        """Takes all routes, with an order that is known to be safe."""
        plan, tpg = routes.plan, routes.tpg
        self._routes: LiveRoutes | None = routes
        self._empty = replace(plan, offsets=_NONE, locations=_NONE, times=_NONE)
        self.names, self.site = plan.robots, plan.site
        self.is_timed = is_timed
        """Whether the times rise along every edge, and so prove that the order has no cycle."""
        self.firsts: list[int] = routes.firsts.tolist()
        """The index from which each route is known. It never lies beyond the one reached."""
        self.moves: list[int] = (plan.goals - routes.zeros).tolist()
        """The index at which each route ends."""
        self._zeros: list[int] = routes.zeros.tolist()
        times = plan.times if is_timed else ranks_in(tpg.order) + np.int32(1)
        batch = _Batch(plan.locations, times, plan.spans, 0)
        self._batches = [batch] * len(self.moves)
        table = self._table(batch, plan.robot_of, routes.indices)
        table[BEFORE], table[AFTER] = tpg.before, tpg.after
        zones = self.site.traffic.zone_members[:, 2].max(initial=-1) + 1
        self._queues = Queues(table, tpg.queued, len(self.site) + zones)

    @property
    def routes(self) -> LiveRoutes:
        """All routes in the form that the searches take. After an edit that takes time to build."""
        if self._routes is None:
            robots = range(len(self.moves))
            offsets, locations, times = _joined([self._rest(robot) for robot in robots])
            plan = replace(
                self._empty, robots=self.names, offsets=offsets, locations=locations, times=times
            )
            firsts = np.array(self.reached, np.int32) + ~plan.has_route
            self._routes = LiveRoutes(TPG.from_plan(plan), firsts)
        return self._routes

    def edit(self, tails: Sequence[Tail], times: Sequence[Ints] | None = None) -> Edit:
        """`times` are for the last visits of each new route, and may begin before those needed.

        Without them, the tails must add no move. Raises `ValueError` if there are too few.
        """
        parts = []
        for number, tail in enumerate(tails):
            locations, own = self._rest(tail.robot, tail.first)
            if tail.locations:
                locations = np.append(locations, np.array(tail.locations, np.int32))
            if times is not None:
                ahead = times[number][len(times[number]) - len(locations) + 1 :]
                if len(times[number]) < len(locations) - 1:
                    raise ValueError(f"it lacks times for {self.names[tail.robot]}")
                own = np.append(own[:1], ahead)
            parts.append((locations, own if len(own) else np.zeros_like(locations)))
        robots, reached = [tail.robot for tail in tails], np.array(self.reached, np.int32)
        offsets, locations, new_times = _joined(parts)
        spans = Spans.of(offsets, locations, self.site.traffic)
        batch, counts = _Batch(locations, new_times, spans, self._queues.size), np.diff(offsets)
        table = self._table(batch, np.repeat(robots, counts), ranges(reached[robots], counts))
        is_replaced = np.zeros(len(reached), bool)
        is_replaced[robots] = True
        old = np.concatenate([_NONE, *map(self._spans_of, robots)])
        change = self._queues.change(old, table, is_replaced, reached)
        return Edit(robots, offsets, batch, change, times is not None)

    def make(self, edit: Edit) -> None:
        """Takes the edit that was worked out last, which must be known to be safe."""
        self._queues.make(edit.change)
        self._routes = None
        self.is_timed |= edit.has_times
        bounds = edit.offsets.tolist()
        for robot, begin, end in zip(edit.robots, bounds, bounds[1:], strict=False):
            first = self.firsts[robot] = self.reached[robot] + (begin == end)
            self._batches[robot], self._zeros[robot] = edit.batch, begin - first
            self.moves[robot] = first + end - begin - 1
        if self._queues.waste > max(_LEAST_WASTE, self._queues.size * 3 // 4):
            self.adopt(self.routes, is_timed=self.is_timed)

    def add_robots(self, names: tuple[str, ...]) -> None:
        """The robots at the end of `names` that are new have no route."""
        for _ in names[len(self.names) :]:
            self._batches.append(self._batches[0])
            for values in (self.reached, self.released, self.moves, self._zeros):
                values.append(0)
            self.firsts.append(1)
        self.names, self._routes = names, None

    def is_on_floor(self, robot: int) -> bool:
        """Whether the robot has a route. A robot without one reserves nothing."""
        return self.firsts[robot] <= self.moves[robot]

    def on_floor(self) -> tuple[Indices, Ints]:
        """The robots that have a route, and the location at which each of those ends."""
        robots = np.flatnonzero(np.less_equal(self.firsts, self.moves))
        ends = [self.location(robot, self.moves[robot]) for robot in robots.tolist()]
        return robots, np.array(ends, np.int32)

    def location(self, robot: int, index: int) -> int:
        """The location at an index of a route, from the one reached on."""
        return self._batches[robot].locations.item(self._zeros[robot] + index)

    def route(self, robot: int, first: int, last: int | None = None) -> Ints:
        """The locations from an index, which must not lie before the one reached, to another."""
        zero, end = self._zeros[robot], self.moves[robot] if last is None else last
        if not self.is_on_floor(robot):
            return _NONE
        return self._batches[robot].locations[zero + first : zero + end + 1]

    def reserved(self, robot: int) -> Ints:
        """The locations that a robot reserves, in route order."""
        return self.route(robot, self.reached[robot], self.released[robot])

    def reserved_points(self, robot: int) -> tuple[Point, ...]:
        """Their positions."""
        return tuple(map(self.site.points.__getitem__, self.reserved(robot).tolist()))

    def reserved_names(self, robot: int) -> tuple[str, ...]:
        """Their names."""
        return tuple(map(self.site.names.__getitem__, self.reserved(robot).tolist()))

    def lane_into(self, robot: int, index: int) -> tuple[Point, Point]:
        """The two ends of a move."""
        points = self.site.points
        return points[self.location(robot, index - 1)], points[self.location(robot, index)]

    def through(self, robot: int, index: int) -> range:
        """The indices from `index` up to the first one that is not a pass-through point."""
        passed, last = self.site.traffic.passed_through, index
        while passed and last < self.moves[robot] and self.location(robot, last) in passed:
            last += 1
        return range(index, last + 1)

    def blocker(self, robot: int, index: int) -> int:
        """The robot that must first clear the way into `index` of this route, or `NOBODY`.

        Safety rule 2 is enforced here: only arrival beyond a location or a zone frees it. A robot
        blocks itself too, so that it never reserves a location twice, which would leave its
        progress in doubt.
        """
        batch, queues = self._batches[robot], self._queues
        for span in batch.spans.entered_by(self._zeros[robot] + index):
            if (first := queues.before[batch.base + span]) != NOBODY:
                other: int = queues.robots[first]
                if self.reached[other] < queues.exits[first]:
                    return other
        return NOBODY

    def is_last(self, robot: int, index: int) -> bool:
        """Whether no later visit is queued at the location and zones that this move enters."""
        batch, after = self._batches[robot], self._queues.after
        entered = batch.spans.entered_by(self._zeros[robot] + index)
        return all(after[batch.base + span] == NOBODY for span in entered)

    def followers(self, robot: int, index: int) -> list[int]:
        """The robots next in line for what a robot frees by arriving at an index."""
        batch, queues, zero = self._batches[robot], self._queues, self._zeros[robot]
        left = batch.spans.left_by(zero + self.reached[robot], zero + index)
        followers = (queues.after[batch.base + span] for span in left)
        return [queues.robots[span] for span in followers if span != NOBODY]

    def first_rest(self, robot: int, index: int) -> int:
        """The first index from this one on at which the robot may stop, and be in nobody's way."""
        queues, spans = self._queues, self._spans_of(robot)
        enters, exits = queues.table[ENTER, spans], queues.table[EXIT, spans]

        def is_followed(span: int) -> bool:
            while span != NOBODY and queues.robots[span] == robot:
                span = queues.after[span]
            return span != NOBODY

        ahead = self.route(robot, index, self.moves[robot] - 1)
        may_stop = ~self.site.traffic.has_role(ahead, Role.PASS_THROUGH)
        for rest in (index + np.flatnonzero(may_stop)).tolist():
            if not any(map(is_followed, spans[(enters <= rest) & (rest < exits)].tolist())):
                return int(rest)
        return self.moves[robot]

    def is_needed(self, location: int, besides: int = NOBODY) -> bool:
        """Whether any robot reserves a location or one of its zones, or has yet to pass there."""
        return any(robot != besides for robot, _ in self._entries_left(location))

    def reserver(self, location: int) -> int:
        """A robot that reserves a location or one of its zones, or `NOBODY`."""
        entries = self._entries_left(location)
        return next((robot for robot, index in entries if index <= self.released[robot]), NOBODY)

    def _entries_left(self, location: int) -> list[tuple[int, int]]:
        """The robot and first index of each unfinished span through a location and its zones."""
        zones = self.site.traffic.zones_along(np.array([location], np.int32))
        spans = self._queues.members(np.append(location, len(self.site) + zones))
        rows = self._queues.table[ROBOT : EXIT + 1, spans].T.tolist()
        return [(robot, enter) for robot, enter, end in rows if end > self.reached[robot]]

    def _rest(self, robot: int, end: int = 2**31) -> tuple[Ints, Ints]:
        """The locations and times from the index reached up to before another."""
        batch, zero, first = self._batches[robot], self._zeros[robot], self.reached[robot]
        if not self.is_on_floor(robot):
            return _NONE, _NONE
        kept = slice(zero + first, zero + max(min(end, self.moves[robot] + 1), first))
        return batch.locations[kept], batch.times[kept]

    def _spans_of(self, robot: int) -> Ints:
        batch, zero = self._batches[robot], self._zeros[robot]
        if not self.is_on_floor(robot):
            return _NONE
        own = batch.spans.entered_between(zero + self.firsts[robot], zero + self.moves[robot])
        return own + np.int32(batch.base)

    def _table(self, batch: _Batch, robots: Ints, indices: Ints) -> Ints:
        """A column for each span. `robots` and `indices` have an item for each visit."""
        spans, table = batch.spans, np.empty((AFTER + 1, len(batch.spans.enters)), np.int32)
        enters, exits = spans.enters, spans.exits
        first_indices = indices[enters]
        table[:BEFORE] = (
            np.append(batch.locations, len(self.site) + spans.zones),
            robots[enters],
            first_indices,
            first_indices + (exits - enters),
            batch.times[enters],
            # For a span in which its robot stays for good, this means nothing.
            batch.times.take(exits, mode="clip"),
        )
        return table


def _joined(parts: list[tuple[Ints, Ints]]) -> tuple[Ints, Ints, Ints]:
    """The offsets, locations and times of these routes. A robot is first where it stands."""
    offsets = np.cumsum([0, *(len(locations) for locations, _ in parts)], dtype=np.int32)
    locations, times = (np.concatenate([_NONE, *(part[i] for part in parts)]) for i in (0, 1))
    times[offsets[offsets < len(times)]] = 0
    return offsets, locations, times
