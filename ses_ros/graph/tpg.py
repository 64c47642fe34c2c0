"""The Temporal Plan Graph: the routes, and the order in which robots pass each location."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ses_ros.arrays import Ints, ranks_in, sorted_by
from ses_ros.errors import InputError
from ses_ros.plan.model import Plan

NOBODY = -1


@dataclass(frozen=True, eq=False)
class TPG:
    """A plan with a passing order. Vertex `v` is the plan's visit `v`.

    A Type-1 edge joins `v` to `v + 1` within a route. A Type-2 edge joins the exit of a span to the
    entry of a later one in the same queue. Only edges between successive spans are stored, since
    they imply all the others. Without zones, the spans are just the visits.
    """

    plan: Plan
    order: Ints
    """All visits, grouped by ascending area, each group in its passing order. Robots pass a zone in
    the order of the visits by which they enter it."""

    @classmethod
    def from_plan(cls, plan: Plan) -> TPG:
        """The graph in which robots pass each location as the plan's times say."""
        return cls(plan, sorted_by(plan.areas, plan.times))

    @cached_property
    def queued(self) -> Ints:
        """All spans, grouped by ascending location and then zone, each group in passing order."""
        plan, spans = self.plan, self.plan.spans
        if not plan.site.traffic.has_zones:
            return self.order
        ranks = ranks_in(self.order)
        # A robot that stands in a zone is the first there, whichever visit it has entered by.
        ranks[plan.starts[plan.has_route]] = -1
        at_locations = self.order[np.argsort(plan.locations[self.order], kind="stable")]
        in_zones = spans.visits + np.lexsort((ranks[spans.enters[spans.visits :]], spans.zones))
        return np.append(at_locations, in_zones).astype(np.int32)

    @cached_property
    def before(self) -> Ints:
        """For each span, the one just before it in its queue, or `NOBODY`."""
        return self._neighbours(self.queued)

    @cached_property
    def after(self) -> Ints:
        """For each span, the one just after it in its queue, or `NOBODY`."""
        return self._neighbours(self.queued[::-1])

    def tails_of(self, vertex: int) -> list[int]:
        """The tails of the Type-2 edges into `vertex`, including those on the robot's own route."""
        spans, before = self.plan.spans, self.before
        firsts = map(before.item, spans.entered_by(vertex))
        return [spans.exits.item(first) for first in firsts if first != NOBODY]

    def successions(self) -> tuple[Ints, Ints]:
        """The pairs (first, second) of spans that follow each other in a queue."""
        second = np.flatnonzero(self.before != NOBODY).astype(np.int32)
        return self.before[second], second

    def type2_edges(self) -> tuple[Ints, Ints]:
        """(tails, heads): a robot may start towards a head only once the tail is reached."""
        spans, robot_of = self.plan.spans, self.plan.robot_of
        first, second = self.successions()
        differ = robot_of[spans.enters[first]] != robot_of[spans.enters[second]]
        return spans.exits[first[differ]], spans.enters[second[differ]]

    def overtaken_goals(self) -> Ints:
        """The spans in which a robot stays for good, although another is queued behind it."""
        spans, plan = self.plan.spans, self.plan
        is_last = spans.exits > plan.goals[plan.robot_of[spans.enters]]
        return np.flatnonzero(is_last & (self.after != NOBODY)).astype(np.int32)

    def with_times(self, times: Ints) -> TPG:
        """The graph whose passing order follows these arrival times. Ties keep their order."""
        return TPG(self.plan, self.order[sorted_by(self.plan.areas[self.order], times[self.order])])

    def changes_from(self, other: TPG) -> Ints:
        """All visits of the areas that `other` passes differently, in this graph's order."""
        queue_areas = self.plan.areas[self.order]
        changed = np.zeros(len(self.plan.site), dtype=bool)
        changed[queue_areas[self.order != other.order]] = True
        return self.order[changed[queue_areas]]

    def with_changes(self, visits: Ints) -> TPG:
        """The inverse of `changes_from`. Raises `ValueError` unless whole areas are listed."""
        areas = self.plan.areas
        if visits.size and not 0 <= visits.min() <= visits.max() < len(areas):
            raise ValueError("it names a visit that the plan does not have")
        changed = np.zeros(len(self.plan.site), dtype=bool)
        changed[areas[visits]] = True
        slots = changed[areas[self.order]]
        if not np.array_equal(np.sort(visits), np.sort(self.order[slots])):
            raise ValueError("it does not list each visit of a changed location exactly once")
        order = self.order.copy()
        order[slots] = visits[np.argsort(areas[visits], kind="stable")]
        return TPG(self.plan, order)

    def _neighbours(self, sequence: Ints) -> Ints:
        queues = self.plan.queues[sequence]
        found = np.full(len(sequence), NOBODY, np.int32)
        found[sequence[1:]] = np.where(queues[1:] == queues[:-1], sequence[:-1], NOBODY)
        return found


def check_is_tpg(value: object) -> None:
    """Guards the public functions, to which it is easy to pass the plan by mistake."""
    if not isinstance(value, TPG):
        raise InputError(f"expected a TPG, as build_tpg returns, not {type(value).__name__}")
