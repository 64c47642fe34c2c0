"""The Temporal Plan Graph: the routes, and the order in which robots pass each location."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ses_ros.arrays import Ints
from ses_ros.errors import InputError
from ses_ros.plan.model import Plan

NOBODY = -1


@dataclass(frozen=True, eq=False)
class TPG:
    """A plan with a passing order. Vertex `v` is the plan's visit `v`.

    A Type-1 edge joins `v` to `v + 1` within a route. Of the Type-2 edges only those between
    successive visits of a location are held, since they imply all the others.
    """

    plan: Plan
    order: Ints
    """All visits, grouped by ascending location, each group in its passing order."""

    @classmethod
    def from_plan(cls, plan: Plan) -> TPG:
        """The graph in which robots pass each location as the plan's times say."""
        return cls(plan, np.lexsort((plan.times, plan.locations)).astype(np.int32))

    @cached_property
    def before(self) -> Ints:
        """For each visit, the one that passes its location just before, or `NOBODY`."""
        return self._neighbours(self.order)

    @cached_property
    def after(self) -> Ints:
        """For each visit, the one that passes its location just after, or `NOBODY`."""
        return self._neighbours(self.order[::-1])

    def successions(self) -> tuple[Ints, Ints]:
        """The pairs (first, second) of visits in which one robot follows another at a location."""
        second = np.flatnonzero(self.before != NOBODY).astype(np.int32)
        first = self.before[second]
        differ = self.plan.robot_of[first] != self.plan.robot_of[second]
        return first[differ], second[differ]

    def type2_edges(self) -> tuple[Ints, Ints]:
        """(tails, heads): a robot may start towards a head only once the tail is reached."""
        first, second = self.successions()
        return first + np.int32(1), second

    def changes_from(self, other: TPG) -> Ints:
        """All visits of the locations that `other` passes differently, in this graph's order."""
        queue_locations = self.plan.locations[self.order]
        changed = np.zeros(len(self.plan.site), dtype=bool)
        changed[queue_locations[self.order != other.order]] = True
        return self.order[changed[queue_locations]]

    def with_changes(self, visits: Ints) -> TPG:
        """The inverse of `changes_from`. Raises `ValueError` unless whole locations are listed."""
        locations = self.plan.locations
        if visits.size and not 0 <= visits.min() <= visits.max() < len(locations):
            raise ValueError("it names a visit that the plan does not have")
        changed = np.zeros(len(self.plan.site), dtype=bool)
        changed[locations[visits]] = True
        slots = changed[locations[self.order]]
        if not np.array_equal(np.sort(visits), np.sort(self.order[slots])):
            raise ValueError("it does not list each visit of a changed location exactly once")
        order = self.order.copy()
        order[slots] = visits[np.argsort(locations[visits], kind="stable")]
        return TPG(self.plan, order)

    def _neighbours(self, sequence: Ints) -> Ints:
        locations = self.plan.locations[sequence]
        found = np.full(len(sequence), NOBODY, np.int32)
        found[sequence[1:]] = np.where(locations[1:] == locations[:-1], sequence[:-1], NOBODY)
        return found


def check_is_tpg(value: object) -> None:
    """For the public functions, which are easily given the plan instead."""
    if not isinstance(value, TPG):
        raise InputError(f"expected a TPG, as build_tpg gives, not {type(value).__name__}")
