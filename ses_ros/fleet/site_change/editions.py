"""Makes an edited site the next edition of a fleet's lanes.

A location keeps its number for as long as the plan runs, and a number keeps its position. So what
is released stays true, and a node that has yet to hear of the edition misreads nothing.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np

from ses_ros.arrays import Floats, Ints
from ses_ros.fleet.site_change.drivable import Drivable
from ses_ros.site.lane_graph import NO_LANE, LaneGraph
from ses_ros.site.locations import NamedSite, Point
from ses_ros.site.room import Room
from ses_ros.site.traffic import Role, Traffic
from ses_ros.site.zones import with_members, with_zones, zone_matrix

_DECIMALS = 6


class Edition:
    """`lanes` is the edited site in the old numbers, with what the robots still need of the old.

    `reserved` has the old locations that each robot reserves, in route order.
    """

    def __init__(
        self,
        old: LaneGraph,
        new: LaneGraph,
        walls_m: Floats,
        reserved: Sequence[Sequence[int]],
        room: Room,
    ) -> None:
        self._old, self._new, self._room = old, new, room
        self._floor = Drivable(new, walls_m, room)
        self._numbers = _old_numbers(old.site, new.site)
        self._kept = dict(zip(self._numbers, range(len(new.site)), strict=True))
        """The new site's own number for each location that it has."""
        self._lost = sorted({at for own in reserved for at in own} - self._kept.keys())
        driven = {ends for own in reserved for ends in pairwise(own)}
        self._former = sorted(ends for ends in driven if not self._has_lane(*ends))
        ends = {own[-1] for own in reserved if own} - self._kept.keys()
        self._links = [(end, head) for end in sorted(ends) for head in self._links_from(end)]
        self.lanes = self._renumbered(self._with_remains())

    def has_way_on(self, location: int) -> bool:
        """Whether a robot at this old location is on the new site, or linked to it."""
        return location in self._kept or any(location == tail for tail, _ in self._links)

    def lost_lanes(self, reserved: Sequence[int]) -> list[tuple[int, int]]:
        """The moves of a stretch that leave the new site's lanes, or its free floor."""
        former = (ends for ends in pairwise(reserved) if ends in self._former)
        return [ends for ends in former if not self._floor.allows(*map(self._point, ends))]

    def _has_lane(self, tail: int, head: int) -> bool:
        kept = self._kept
        return {tail, head} <= kept.keys() and self._new.numbers(kept[tail], kept[head]) != NO_LANE

    def _point(self, location: int) -> Point:
        x, y = self._old.site.positions_m[location].tolist()
        return x, y

    def _links_from(self, location: int) -> Iterator[int]:
        """Where a robot can drive straight to, from a location that the new site lacks."""
        new, start = self._new, self._point(location)
        heads = set(self._floor.cells_near(start))
        for head in new.heads[self._floor.lanes_at(start)].tolist():
            is_far = math.dist(start, new.site.positions_m[head]) >= self._room.least_lane_m
            heads.update([head] if is_far else new.moves[head].indices.tolist())
        for head in sorted(heads):
            x, y = new.site.positions_m[head].tolist()
            is_long = math.dist(start, (x, y)) >= self._room.least_lane_m
            if is_long and self._floor.allows(start, (x, y)):
                yield self._numbers[head]

    def _with_remains(self) -> LaneGraph:
        """In the new site's own numbers, which the lost locations follow."""
        new, old, lost = self._new, self._old.site, self._lost
        if not (lost or self._former):
            return new
        own = self._kept | {location: len(new.site) + n for n, location in enumerate(lost)}
        remains = [*self._former, *self._links]
        added = np.array([(own[tail], own[head]) for tail, head in remains], np.int32).reshape(
            -1, 2
        )
        names = (*new.site.names, *map(old.name, lost))
        positions_m = np.vstack((new.site.positions_m, old.positions_m[lost]))
        traffic, rows = new.site.traffic, list[tuple[int, int, int]]()
        limits_mps = dict(
            zip(
                map(tuple, traffic.slow_lanes.tolist()),
                traffic.speed_limits_mps.tolist(),
                strict=True,
            )
        )
        # What remains obeys the zones and the limits of the lanes that it lies on.
        for tail, head in [*added.tolist(), *((own[at], own[at]) for at in lost)]:
            under = self._lanes_along(*positions_m[[tail, head]].tolist())
            rows += ((tail, head, zone) for zone in self._zones_around(under))
            if (
                tail != head
                and (limit_mps := new.limits_mps[under].min(initial=math.inf)) < math.inf
            ):
                limits_mps[tail, head] = float(limit_mps)
        slow = sorted(limits_mps)
        traffic = replace(
            traffic,
            slow_lanes=np.array(slow, np.int32).reshape(-1, 2),
            speed_limits_mps=np.array([limits_mps[ends] for ends in slow], float),
        )
        lanes = LaneGraph.of(
            NamedSite(names, positions_m, traffic=traffic),
            np.append(new.tails, added[:, 0]),
            np.append(new.heads, added[:, 1]),
        )
        if rows:
            lanes = with_members(lanes, np.array(rows, np.int32), are_new_zones=False)
        return with_zones(lanes, self._room.gap_m)

    def _lanes_along(self, start: Point, end: Point) -> Ints:
        shares = (0.25, 0.5, 0.75)
        points = (
            (x, y) for x, y in np.add(start, np.outer(shares, np.subtract(end, start))).tolist()
        )
        found: Ints = np.unique(np.concatenate(list(map(self._floor.lanes_at, points))))
        return found

    def _zones_around(self, lanes: Ints) -> list[int]:
        """The zones that a robot is in all along one of these lanes."""
        site, tails, heads = self._new.site, self._new.tails[lanes], self._new.heads[lanes]
        at_tails, at_heads = (zone_matrix(site, np.column_stack((at, at))) for at in (tails, heads))
        listed = site.traffic.zones_of(tails, heads)[1]
        return sorted({*listed.tolist(), *at_tails.multiply(at_heads).nonzero()[1].tolist()})

    def _renumbered(self, lanes: LaneGraph) -> LaneGraph:
        old, traffic = self._old, lanes.site.traffic
        numbers = np.array([*self._numbers, *self._lost], np.int32)
        size = max(len(old.site), int(numbers.max()) + 1)
        names = np.array([*old.site.names, *[""] * (size - len(old.site))], object)
        positions_m = np.vstack((old.site.positions_m, np.zeros((size - len(old.site), 2))))
        fresh = numbers >= len(old.site)
        names[numbers], positions_m[numbers[fresh]] = (
            lanes.site.names,
            lanes.site.positions_m[fresh],
        )
        # A retired location is no place any more.
        roles = np.full(size * bool(len(traffic.roles)), Role.BETWEEN, np.int32)
        roles[numbers[: len(traffic.roles)]] = traffic.roles
        slow = numbers[traffic.slow_lanes]
        in_order = np.lexsort(slow.T[::-1])
        rules = Traffic(
            roles=roles,
            slow_lanes=slow[in_order],
            speed_limits_mps=traffic.speed_limits_mps[in_order],
        )
        site = NamedSite(tuple(names), positions_m, traffic=rules)
        graph = LaneGraph.of(site, numbers[lanes.tails], numbers[lanes.heads])
        if traffic.has_zones:
            members = traffic.zone_members
            graph = with_members(graph, np.column_stack((numbers[members[:, :2]], members[:, 2])))
        former = np.array(self._former, np.int32).reshape(-1, 2)
        return replace(
            graph,
            aliases={name: self._numbers[at] for name, at in self._new.aliases.items()},
            edition=old.edition + 1,
            retired=frozenset(range(size)) - self._kept.keys(),
            former=frozenset(graph.numbers(*former.T).tolist()),
        )


def _old_numbers(old: NamedSite, new: NamedSite) -> list[int]:
    """For each new location, the old one at its position, or else the next free number."""
    at_position: dict[Point, list[int]] = {}
    for location, (x, y) in enumerate(old.positions_m.round(_DECIMALS).tolist()):
        at_position.setdefault((x, y), []).append(location)
    numbers, size = [], len(old)
    for name, (x, y) in zip(new.names, new.positions_m.round(_DECIMALS).tolist(), strict=True):
        # Two lanes that cross may both be cut at one point.
        if there := at_position.get((x, y)):
            numbers.append(next((at for at in there if old.name(at) == name), there[0]))
            there.remove(numbers[-1])
        else:
            numbers.append(size)
            size += 1
    return numbers
