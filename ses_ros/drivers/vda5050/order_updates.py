"""Keeps one vehicle's base equal to its permission, over a link that loses messages."""

from __future__ import annotations

import math
import sys

from ses_ros.drivers.vda5050.factsheet import DEVIATION, POSITION
from ses_ros.drivers.vda5050.orders import Order, OrderWriter
from ses_ros.drivers.vda5050.progress import VehicleProgress
from ses_ros.drivers.vda5050.route import Route, Stretch
from ses_ros.drivers.vda5050.states import State
from ses_ros.site.locations import Point

_REFUSALS_BEFORE_NEW_ORDER = 2
_EXACTLY_M = 0.001


class OrderUpdates:
    """Each order follows from the vehicle's own state, so a restart at either end loses nothing.

    One order is in flight at a time, and is repeated unchanged until a state shows it taken.
    """

    def __init__(self, route: Route, writer: OrderWriter, resend_s: float) -> None:
        self._route, self._writer, self._resend_s = route, writer, resend_s
        self.untaken = 0
        """How many orders have been sent since a state last showed one taken."""
        self._pending: Order | None = None
        self._last_sent: Order | None = None
        self._sent_s = -math.inf
        self._sent_after: State | None = None
        self._refusals = 0
        self._base = ("", 0)
        """An order's id, and the furthest route index at which its base has been seen to end."""

    def due(
        self, state: State, progress: VehicleProgress, now_s: float, *, is_delayed: bool
    ) -> Order | None:
        """The order to publish now for a vehicle that is on its route."""
        sent = self._last_sent
        if sent and (state.order_id, state.update_id) == (sent.order_id, sent.update_id):
            self.untaken = 0
        if now_s - self._sent_s < self._writer.factsheet.order_interval_s:
            return None
        order = self._wanted(state, progress, is_delayed=is_delayed)
        if order is not self._pending:
            self._pending, self._refusals = order, 0
        elif order is None or now_s - self._sent_s < self._resend_s:
            return None
        elif state is not self._sent_after:
            self._refusals += 1
        self.untaken = self.untaken + 1 if order else 0
        if order:
            self._sent_s, self._sent_after, self._last_sent = now_s, state, order
        return order

    def give_up(self, state: State) -> None:
        """The vehicle's order is cancelled, so it gets a new one once it is idle."""
        self._base = (state.order_id, sys.maxsize)

    def _wanted(self, state: State, progress: VehicleProgress, *, is_delayed: bool) -> Order | None:
        stretch = self._route.stretch_in(state)
        if stretch and not self._can_go_on(state, stretch, progress.passed, is_delayed=is_delayed):
            stretch = None
        if not state.takes_orders:
            order = None
        elif stretch:
            if state.order_id != self._base[0] or stretch.base_end > self._base[1]:
                self._base = (state.order_id, stretch.base_end)
            order = self._update(state, stretch, progress.permitted)
        else:
            order = self._new_order(state, progress) if state.is_idle else None
        return order

    def _can_go_on(self, state: State, stretch: Stretch, passed: int, *, is_delayed: bool) -> bool:
        """Whether the vehicle's order may be updated. Otherwise it needs a new one."""
        if stretch.last < passed:
            # The vehicle reports an outdated node; going on from there would cross freed locations.
            return False
        if not state.has_nodes_ahead and self._has_dropped(state, stretch):
            return False
        if state.is_idle and is_delayed and stretch.last > passed:
            # It has ended its order beside the last node, and would never be seen to arrive.
            return False
        return not state.has_given_up and self._writer.can_repeat(state.order_id, stretch.base_end)

    def _furthest(self, last: int, first: int, released: int) -> int:
        """Where an order from `first` may end, for a vehicle whose last node is `last`."""
        sheet = self._writer.factsheet
        return int(min(released, first + sheet.order_edges, last + sheet.base_nodes))

    def _has_dropped(self, state: State, stretch: Stretch) -> bool:
        """A cancelled order keeps its id, and a vehicle may refuse any update to it."""
        if self._refusals >= _REFUSALS_BEFORE_NEW_ORDER:
            self.give_up(state)
        return self._base[0] == state.order_id and stretch.last < self._base[1]

    def _update(self, state: State, stretch: Stretch, released: int) -> Order | None:
        last = self._furthest(stretch.last, stretch.base_end, released)
        if stretch.base_end >= last:
            return None
        stitch = (state.order_id, state.update_id + 1, stretch.origin, stretch.base_end)
        held = self._pending
        if (
            held
            and (held.order_id, held.update_id, held.origin, held.first) == stitch
            and held.last <= last
        ):
            return held
        return Order(*stitch, last)

    def _new_order(self, state: State, progress: VehicleProgress) -> Order | None:
        if progress.passed >= progress.permitted:
            return None
        origin, start = self._start(progress)
        id_length = self._writer.factsheet.id_length
        order_id = self._route.new_order_id(origin, id_length)
        held, last = self._pending, self._furthest(origin, origin, progress.permitted)
        if (
            held
            and held.last <= last
            and len(held.order_id) <= max(id_length, len(order_id))
            and (held.update_id, held.origin) == (0, origin)
            and held.order_id != state.order_id
            and self._still_starts(held, start, progress.position)
        ):
            return held
        theta = state.position.theta if state.position else 0.0
        # The next update repeats the only node of an order, so its theta must be the route's.
        return Order(order_id, 0, origin, origin, last, start, theta if last > origin else None)

    def _start(self, progress: VehicleProgress) -> tuple[int, Point | None]:
        """A vehicle takes a new order only if it stands on the first node."""
        fields, reach_m = self._writer.fields, self._writer.deviation_m
        if POSITION in fields and DEVIATION not in fields and self.untaken > 1:
            # The vehicle goes by a tolerance of its own, which seems to be too small.
            reach_m = _EXACTLY_M
        for index in range(progress.place, min(progress.place + 1, progress.permitted) + 1):
            if math.dist(progress.position, self._route.known.point(index)) <= reach_m:
                return index, None
        return progress.place, progress.position if POSITION in fields else None

    def _still_starts(self, held: Order, start: Point | None, position: Point) -> bool:
        if held.temporary_start is None:
            return start is None
        is_near = math.dist(position, held.temporary_start) <= self._writer.deviation_m
        return is_near and POSITION in self._writer.fields
