"""The driver's side of the conversation with one vehicle."""

from __future__ import annotations

import math
from collections.abc import Iterator

from ses_ros.drivers.vda5050 import orders
from ses_ros.drivers.vda5050.addresses import Address
from ses_ros.drivers.vda5050.delay_detector import DelayDetector
from ses_ros.drivers.vda5050.factsheet import read_limits
from ses_ros.drivers.vda5050.instant_actions import InstantActions
from ses_ros.drivers.vda5050.order_updates import OrderUpdates
from ses_ros.drivers.vda5050.progress import VehicleProgress
from ses_ros.drivers.vda5050.route import Route
from ses_ros.drivers.vda5050.settings import Vda5050Settings
from ses_ros.drivers.vda5050.states import State, quoted, read_connection, read_state
from ses_ros.errors import InputError
from ses_ros.fleet.messages import Permission, RobotProgress, Snapshot, Tracking
from ses_ros.fleet.settings import RobotSettings
from ses_ros.site.locations import NamedSite

_DEVIATION = 0.5
"""A share of the arrival tolerance: a vehicle stopped at a node's rim must still be on route."""
_FACTSHEET_REQUESTS = 2
_ORDERS_BEFORE_A_WARNING = 2


class Vehicle:
    """Takes permissions and MQTT messages. Each `step` yields messages and updates the progress."""

    def __init__(
        self,
        address: Address,
        route: Route,
        delays: DelayDetector,
        settings: Vda5050Settings,
        robots: RobotSettings,
    ) -> None:
        self.address = address
        self.is_present = True
        """A vehicle that was removed, or has yet to join, gets no order, and ours is cancelled."""
        self._route, self._delays, self._settings = route, delays, settings
        deviation_m = _DEVIATION * robots.arrival_tolerance_m
        self._writer = orders.OrderWriter(route, address.version, settings, deviation_m)
        self._actions = InstantActions(address.version)
        self._factsheet_requests, self._factsheet_at_s = _FACTSHEET_REQUESTS, -math.inf
        self._ruled_out = ""
        self._progress = VehicleProgress(route, settings, robots)
        self._orders = OrderUpdates(route, deviation_m, settings.vda5050_resend_s)
        self._state: State | None = None
        self._heard_s = -math.inf
        self._unreadable = ""
        self._cancel_at_s = -math.inf
        self._ask_at_s, self._ask_every_s = -math.inf, settings.vda5050_resend_s

    def permit(self, permission: Permission) -> None:
        """Takes a permission. Permissions may arrive out of order or more than once."""
        self._progress.permit(permission)

    def follow(self, snapshot: Snapshot, site: NamedSite | None) -> None:
        """Learns from the executor's snapshot which locations the vehicle holds."""
        known = self._route.known
        before = known.released, known.is_on_floor
        self._progress.follow(snapshot, site)
        if not known.is_on_floor and before != (known.released, False):
            # It has left, or been added, and may have been carried since its last state.
            self._state = None
            self._progress.forget()
            self._ask_at_once()

    def receive(self, name: str, payload: bytes, now_s: float) -> None:
        """Takes a message on the topic `state`, `factsheet` or `connection`."""
        try:
            if name == "state":
                self._state, self._heard_s, self._unreadable = read_state(payload), now_s, ""
                # Several states may come before the next step, and each may hold an arrival.
                self._progress.track(self._state)
                self._actions.learn(self._state)
            elif name == "factsheet":
                self._orders.limits, self._factsheet_requests = read_limits(payload), 0
            elif (connection := read_connection(payload)) == "ONLINE":
                self._ask_at_once()
            else:
                self.lose(f"its connection is {quoted(connection)}")
        except InputError as error:
            self._unreadable = f"a {name} message is ignored: {error}"

    def lose(self, cause: str) -> None:
        """Nothing is sent or believed until the next state."""
        self._state = None
        self._progress.lose(cause)
        self._ask_at_once()

    def step(self, now_s: float) -> Iterator[tuple[str, orders.Json]]:
        """The messages that are due, each as the name of its topic and its body."""
        timeout_s = self._settings.vda5050_state_timeout_s
        if self._state and now_s - self._heard_s > timeout_s:
            self.lose(f"it has sent no usable state for {timeout_s:g} s")
        state, progress, limits = self._state, self._progress, self._orders.limits
        if state is None:
            if now_s >= self._ask_at_s:
                # Each request adds to the vehicle's list of actions, so requests back off.
                self._ask_at_s = now_s + self._ask_every_s
                self._ask_every_s = min(2 * self._ask_every_s, timeout_s)
                yield "instantActions", self._actions.request("stateRequest", limits.id_length)
            return
        progress.track(state)
        self._delays.update(progress.passed, progress.permitted, driving=state.driving, now_s=now_s)
        if self._must_stop(state) and now_s >= self._cancel_at_s:
            self._cancel_at_s = now_s + self._settings.vda5050_resend_s
            self._orders.give_up(state)
            for body in self._actions.cancel_order(limits.id_length):
                yield "instantActions", body
        if self._factsheet_requests and now_s >= self._factsheet_at_s:
            self._factsheet_requests -= 1
            self._factsheet_at_s = now_s + self._settings.vda5050_resend_s
            yield "instantActions", self._actions.request("factsheetRequest", limits.id_length)
        if progress.tracking is not Tracking.ON_ROUTE or not self.is_present:
            return
        if order := self._orders.due(state, progress, now_s, is_delayed=self._delays.delayed):
            theta = state.position.theta if state.position else 0.0
            body = self._writer.body(order, theta, limits.id_length)
            self._ruled_out = orders.beyond_limits(body, limits)
            if not self._ruled_out:
                yield "order", body

    def progress(self, robot: str) -> RobotProgress:
        """The report that a monitor would give on this vehicle."""
        progress = self._progress
        return RobotProgress(
            robot,
            progress.reached,
            progress.released,
            progress.tracking,
            self._delays.delayed,
            *progress.position,
        )

    def troubles(self) -> dict[str, str]:
        """What an operator should know, in words. A key stays the same while a trouble lasts."""
        progress, state = self._progress, self._state
        found = {progress.tracking.name: progress.cause, self._unreadable: self._unreadable}
        if state:
            found.update({error: f"it reports {error}" for error in state.errors})
            if not state.takes_orders:
                found[state.mode] = f"it gets no orders in the mode {quoted(state.mode)}"
            if self._ruled_out:
                found["limits"] = f"it gets no order: {self._ruled_out}"
            elif self._orders.untaken > _ORDERS_BEFORE_A_WARNING:
                found["untaken"] = (
                    f"it does not take its orders on {self.address.topic('order')}: read its log, "
                    "and check vda5050_version, vda5050_theta and vda5050_deviation_field"
                )
            if self._delays.delayed and not (progress.gives_position or state.has_nodes_ahead):
                node_id = self._route.node_id(max(progress.place, progress.passed))
                found["between"] = (
                    f"it takes no order, and gives no position: put it on {node_id!r}"
                )
            stretch = self._route.stretch_in(state)
            if stretch and stretch.last > progress.passed and self._delays.delayed:
                found["early"] = f"it reports {quoted(state.last_node_id)} without being there"
        elif self._heard_s == -math.inf and self._ask_every_s > 2 * self._settings.vda5050_resend_s:
            found["unheard"] = f"no state has come on {self.address.topic('state')}"
        return {key: text for key, text in found.items() if text}

    def _must_stop(self, state: State) -> bool:
        """Safety rule 8 is enforced here for VDA 5050: a vehicle would drive back to its base."""
        is_ours = self._route.origin_of(state.order_id) is not None
        tracking = self._progress.tracking
        is_lost = is_ours and (
            tracking.is_astray or tracking is Tracking.BAD_POSE or not self.is_present
        )
        if is_lost:
            # A vehicle counts its last node as passed a little before it stops there.
            return state.has_nodes_ahead or state.driving
        return state.has_nodes_ahead and self._route.is_outdated(state.order_id)

    def _ask_at_once(self) -> None:
        self._ask_at_s, self._ask_every_s = -math.inf, self._settings.vda5050_resend_s
