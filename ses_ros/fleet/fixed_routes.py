"""The adapter for `Order.msg` and `Proposal.msg`, which name visits by their number in the plan."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ses_ros.arrays import Ints
from ses_ros.fleet.live_messages import RoutesLeft, Splice
from ses_ros.graph.tpg import TPG
from ses_ros.plan.model import Plan


@dataclass(frozen=True, eq=False)
class Order:
    """The passing order in force."""

    plan_id: int
    version: int
    """The number of swaps so far."""
    visits: Ints
    """The changes from the plan's own order, as `TPG.changes_from` gives them."""


@dataclass(frozen=True, eq=False)
class Proposal:
    """A new passing order."""

    plan_id: int
    order_version: int
    """The order that it changes."""
    visits: Ints
    """The changes from that order, as `TPG.changes_from` gives them."""
    gain_s: float
    search_s: float


class FixedRoutes:
    """Converts between those two and the routes and splices of the core, for one plan."""

    def __init__(self, plan: Plan) -> None:
        self._plan, self._own_order = plan, TPG.from_plan(plan)

    def order(self, routes: RoutesLeft) -> Order:
        """The order of routes that are not live."""
        visits = TPG(self._plan, routes.order).changes_from(self._own_order)
        return Order(routes.plan_id, routes.version, visits)

    def routes(self, order: Order) -> RoutesLeft:
        """The inverse of `order`."""
        plan, firsts = self._plan, (~self._plan.has_route).astype(np.int32)
        arrays = (
            firsts,
            plan.offsets,
            plan.locations,
            self._own_order.with_changes(order.visits).order,
        )
        return RoutesLeft(order.plan_id, order.version, *arrays, are_live=False)

    def proposal(self, splice: Splice) -> Proposal:
        """For a splice without tails."""
        visits = self._plan.starts[splice.queues[:, 0]] + splice.queues[:, 1]
        return Proposal(
            splice.plan_id, splice.order_version, visits, splice.gain_s, splice.search_s
        )

    def splice(self, proposal: Proposal) -> Splice:
        """The inverse of `proposal`. A visit that the plan lacks gets a robot that it lacks."""
        visits, offsets = proposal.visits, self._plan.offsets
        robots = np.searchsorted(offsets, visits, side="right").astype(np.int32) - 1
        queues = np.column_stack((robots, visits - offsets[robots]))
        figures = proposal.gain_s, proposal.search_s
        return Splice(proposal.plan_id, proposal.order_version, (), queues, *figures)
