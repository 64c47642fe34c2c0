"""The unfinished part of every route with the passing order, and how a splice changes them."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, cast

import numpy as np

from ses_ros.arrays import Indices, Ints, ranks_in
from ses_ros.fleet.live_messages import RoutesLeft, Tail
from ses_ros.graph.execution import unit_arrival_times
from ses_ros.graph.tpg import TPG
from ses_ros.plan.model import PlacedPlan
from ses_ros.site.locations import NamedSite

_ARRAYS = ("firsts", "offsets", "locations")
_NO_WALLS = np.zeros((0, 5))


@dataclass(frozen=True, eq=False)
class LiveRoutes:
    """The whole fleet's, end to end, as the searches and a change of site take them."""

    tpg: TPG
    firsts: Ints
    """For each robot, the route index of its first visit, or of the next if it has no route."""

    @classmethod
    def of(cls, plan: PlacedPlan) -> LiveRoutes:
        """A whole plan, in its own order."""
        return cls(TPG.from_plan(plan), (~plan.has_route).astype(np.int32))

    @classmethod
    def from_message(cls, left: RoutesLeft, robots: Sequence[str], site: NamedSite) -> LiveRoutes:
        """The inverse of `message`."""
        ranks = ranks_in(left.order)
        plan = PlacedPlan(tuple(robots), left.offsets, left.locations, ranks, site, _NO_WALLS)
        return cls(TPG(plan, left.order), left.firsts)

    @classmethod
    def from_fields(
        cls, fields: Mapping[str, Any], robots: Sequence[str], site: NamedSite
    ) -> LiveRoutes:
        """The inverse of `fields`."""
        firsts, offsets, locations = (np.array(fields[name], np.int32) for name in _ARRAYS)
        if "times" in fields:
            times = np.array(fields["times"], np.int32)
            plan = PlacedPlan(tuple(robots), offsets, locations, times, site, _NO_WALLS)
            return cls(TPG.from_plan(plan), firsts)
        order = np.array(fields["order"], np.int32)
        return cls.from_message(RoutesLeft(0, 0, firsts, offsets, locations, order), robots, site)

    def fields(self, *, is_timed: bool = False) -> dict[str, list[int]]:
        """The routes as the fields of a record. Their times, if they count, give the order."""
        left = self.message(0, 0)
        arrays = {name: getattr(left, name) for name in _ARRAYS}
        arrays |= {"times": self.plan.times} if is_timed else {"order": left.order}
        return {name: array.tolist() for name, array in arrays.items()}

    @property
    def plan(self) -> PlacedPlan:
        """Once routes have changed, its `times` only rank the visits of each area."""
        return cast(PlacedPlan, self.tpg.plan)

    @cached_property
    def zeros(self) -> Ints:
        """For each robot, the number that its visit of index 0 would have."""
        return self.plan.starts - self.firsts

    @cached_property
    def indices(self) -> Ints:
        """For each visit, its route index."""
        return np.arange(len(self.tpg.order), dtype=np.int32) - self.zeros[self.plan.robot_of]

    def message(self, plan_id: int, version: int, *, are_live: bool = True) -> RoutesLeft:
        """The routes as a message for the other nodes."""
        plan = self.plan
        return RoutesLeft(
            plan_id, version, self.firsts, plan.offsets, plan.locations, self.tpg.order, are_live
        )

    def on_site(self, site: NamedSite) -> LiveRoutes:
        """The routes of a whole plan, on a site that numbers their locations alike."""
        plan = replace(self.plan, site=site)
        if site.traffic.is_same_as(self.plan.site.traffic) or not len(plan.locations):
            return LiveRoutes(TPG(plan, self.tpg.order), self.firsts)
        # The order keeps close lanes apart already, so any execution of it orders the new zones.
        return LiveRoutes(
            TPG(plan, self.tpg.order).with_times(unit_arrival_times(self.tpg)), self.firsts
        )

    def on_floor(self) -> tuple[TPG, Indices]:
        """The graph of the robots that have a route, for the searches, and their numbers."""
        plan, robots = self.plan, np.flatnonzero(self.plan.has_route)
        if len(robots) == len(plan.robots):
            return self.tpg, robots
        names = tuple(plan.robots[robot] for robot in robots)
        return TPG(
            replace(plan, robots=names, offsets=np.unique(plan.offsets)), self.tpg.order
        ), robots

    def with_tails(self, reached: Sequence[int], tails: Sequence[Tail] = ()) -> LiveRoutes:
        """The routes from `reached` on, with the tails' visits last in their queues."""
        plan, names = self.plan, self.plan.robots
        begins, ends = np.array(reached, np.int32), np.full(len(names), 2**31 - 1)
        for tail in tails:
            ends[tail.robot] = tail.first
        kept = (self.indices >= begins[plan.robot_of]) & (self.indices < ends[plan.robot_of])
        added = [(tail.robot, location) for tail in tails for location in tail.locations]
        new_owners, new_locations = np.array(added, np.int32).reshape(-1, 2).T
        ranks = ranks_in(self.tpg.order)
        owners = np.append(plan.robot_of[kept], new_owners)
        in_routes = np.argsort(owners, kind="stable")
        counts = np.bincount(owners, minlength=len(names))
        changed = replace(
            plan,
            offsets=np.append(0, np.cumsum(counts)).astype(np.int32),
            locations=np.append(plan.locations[kept], new_locations)[in_routes],
            times=np.append(ranks[kept], len(kept) + np.arange(len(added), dtype=np.int32))[
                in_routes
            ],
        )
        return LiveRoutes(TPG.from_plan(changed), begins + (counts == 0))

    def with_order(self, visits: Ints) -> LiveRoutes:
        """As `TPG.with_changes`."""
        return LiveRoutes(self.tpg.with_changes(visits), self.firsts)

    def queues_of(self, visits: Ints) -> Ints:
        """The (robot, route index) of each visit."""
        return np.column_stack((self.plan.robot_of[visits], self.indices[visits]))

    def visits_in(self, queues: Ints) -> Ints:
        """The inverse of `queues_of`, without the visits that are over. Raises `ValueError`."""
        robots, indices = queues.T
        if robots.size and not 0 <= robots.min() <= robots.max() < len(self.firsts):
            raise ValueError("it names a robot that the fleet does not have")
        robots, indices = queues[indices >= self.firsts[robots]].T
        if (indices - self.firsts[robots] >= np.diff(self.plan.offsets)[robots]).any():
            raise ValueError("it names a visit that the routes do not have")
        visits: Ints = self.zeros[robots] + indices
        return visits
