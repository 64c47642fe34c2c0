"""The driver's side of the conversation with one vehicle."""

from __future__ import annotations

import math
from collections.abc import Iterator

from ses_ros.drivers.vda5050 import orders, troubles
from ses_ros.drivers.vda5050.addresses import Address
from ses_ros.drivers.vda5050.delay_detector import DelayDetector
from ses_ros.drivers.vda5050.factsheet import read_factsheet
from ses_ros.drivers.vda5050.instant_actions import InstantActions
from ses_ros.drivers.vda5050.order_updates import OrderUpdates
from ses_ros.drivers.vda5050.progress import VehicleProgress
from ses_ros.drivers.vda5050.retries import Retries
from ses_ros.drivers.vda5050.route import Route
from ses_ros.drivers.vda5050.settings import Vda5050Settings
from ses_ros.drivers.vda5050.states import (
    MODES_WITHOUT_ORDERS,
    State,
    read_connection,
    read_object,
    read_state,
)
from ses_ros.errors import InputError
from ses_ros.files.text import quoted
from ses_ros.fleet.messages import Permission, RobotProgress, Snapshot, Tracking
from ses_ros.fleet.settings import RobotSettings
from ses_ros.site.locations import NamedSite

_DEVIATION = 0.5
"""A share of the arrival tolerance: a vehicle stopped at a node's rim must still be on route."""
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
        self.actions = InstantActions(address.version, settings)
        self._has_factsheet = False
        self._ruled_out = self._unsent_fields = ""
        self._progress = VehicleProgress(route, settings, robots)
        self._orders = OrderUpdates(route, self._writer, settings.vda5050_resend_s)
        self._retries = Retries(settings.vda5050_resend_s)
        self._state: State | None = None
        self._heard_s = -math.inf
        self._unreadable = ""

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
            self.actions.state_requests.reset()

    def receive(self, name: str, payload: bytes, now_s: float) -> None:
        """Takes a message on the topic `state`, `factsheet` or `connection`."""
        try:
            if name == "state":
                self._state = read_state(read_object(payload))
                self._heard_s, self._unreadable = now_s, ""
                # Several states may come before the next step, and each may hold an arrival.
                self._progress.track(self._state)
                self.actions.learn(self._state)
            elif name == "factsheet":
                sheet = read_factsheet(read_object(payload))
                self._writer.obey(sheet)
                self._has_factsheet, self.actions.id_length = True, sheet.id_length
                self._unsent_fields = troubles.unsent_fields(sheet, self._settings)
            elif (connection := read_connection(payload)) == "ONLINE":
                self.actions.state_requests.reset()
            else:
                self.lose(f"its connection is {quoted(connection)}")
        except InputError as error:
            self._unreadable = f"a {name} message is ignored: {error}"

    def lose(self, cause: str) -> None:
        """Nothing is sent or believed until the next state."""
        self._state = None
        self._progress.lose(cause)
        self.actions.state_requests.reset()

    def step(self, now_s: float) -> Iterator[tuple[str, orders.Json]]:
        """The messages that are due, each as the name of its topic and its body."""
        timeout_s = self._settings.vda5050_state_timeout_s
        if self._state and now_s - self._heard_s > timeout_s:
            self.lose(f"it has sent no usable state for {timeout_s:g} s")
        state, progress = self._state, self._progress
        if state is None:
            yield from (("instantActions", body) for body in self.actions.ask_for_state(now_s))
            return
        progress.track(state)
        self._delays.update(progress.passed, progress.permitted, driving=state.driving, now_s=now_s)
        yield from (("instantActions", body) for body in self._actions_due(state, now_s))
        if progress.tracking is not Tracking.ON_ROUTE or not self.is_present:
            return
        # Only version 3 rules this out. An older vehicle may need an order to clear the error.
        if self.address.version.startswith("3") and state.error_of("FATAL"):
            return
        if order := self._orders.due(state, progress, now_s, is_delayed=self._delays.delayed):
            body = self._writer.body(order)
            self._ruled_out = self._writer.objection(order, body)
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

    def hindrances(self) -> dict[str, str]:
        """Those troubles that hold up a vehicle with a current state, the gravest first."""
        progress, state = self._progress, self._state
        if state is None:
            return {}
        found, refused = troubles.in_state(state, self._retries.count), {}
        if self._orders.untaken and self._ruled_out:
            refused["limits"] = f"it gets no order: {self._ruled_out}"
        elif self._is_refusing and self._unsent_fields:
            refused["untaken"] = f"it does not take its orders, and {self._unsent_fields}"
        elif self._is_refusing:
            refused["untaken"] = troubles.refusal(state, self.address.topic("order"))
        # A refused order may be the cause of a critical error.
        found = found | refused if state.is_held else refused | found
        if self._delays.delayed and not state.has_nodes_ahead:
            if state.unfinished:
                found["busy"] = f"it has not finished {state.unfinished}: wait, or end that"
            elif not progress.gives_position:
                node_id = self._route.node_id(max(progress.place, progress.passed))
                found["between"] = (
                    f"it takes no order, and gives no position: put it on {node_id!r}"
                )
        return found

    def troubles(self) -> dict[str, str]:
        """What an operator should know, in words. A key stays the same while a trouble lasts."""
        progress, state = self._progress, self._state
        found = {progress.tracking.name: progress.cause, self._unreadable: self._unreadable}
        found["fields"] = self._unsent_fields
        if state:
            found |= {error.text: f"it reports {error.text}" for error in state.errors}
            found |= self.hindrances()
            stretch = self._route.stretch_in(state)
            if stretch and stretch.last > progress.passed and self._delays.delayed:
                found["early"] = f"it reports {quoted(state.last_node_id)} without being there"
        elif self._heard_s == -math.inf and self.actions.state_requests.tries > 1:
            found["unheard"] = f"no state has come on {self.address.topic('state')}"
        return {key: text for key, text in found.items() if text}

    @property
    def _is_refusing(self) -> bool:
        return self._orders.untaken > _ORDERS_BEFORE_A_WARNING

    def _actions_due(self, state: State, now_s: float) -> Iterator[orders.Json]:
        is_ours = self._route.origin_of(state.order_id) is not None
        must_retry = is_ours and self._retries.is_due(state, self._progress.passed, now_s)
        # A cancel frees nothing, and a new order waits for a state that shows the base gone.
        if must_retry or self._must_stop(state, is_ours=is_ours):
            self._orders.give_up(state)
            yield from self.actions.cancel_order(now_s)
        elif state.mode in MODES_WITHOUT_ORDERS:
            self._orders.give_up(state)
        if not self._has_factsheet:
            yield from self.actions.ask_for_factsheet(now_s, insists=self._is_refusing)
        yield from self.actions.clear_list(state, now_s)

    def _must_stop(self, state: State, *, is_ours: bool) -> bool:
        """Safety rule 8 is enforced here for VDA 5050: a vehicle would drive back to its base."""
        tracking = self._progress.tracking
        is_lost = is_ours and (
            tracking.is_astray or tracking is Tracking.BAD_POSE or not self.is_present
        )
        if is_lost:
            # A vehicle counts its last node as passed a little before it stops there.
            return state.has_nodes_ahead or (state.driving and state.mode != "INTERVENED")
        return state.has_nodes_ahead and self._route.is_outdated(state.order_id)
