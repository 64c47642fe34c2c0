"""Turns one vehicle's states into progress along its route, as a monitor does with poses."""

from __future__ import annotations

import math

from ses_ros.drivers.vda5050.route import Route, Stretch
from ses_ros.drivers.vda5050.settings import Vda5050Settings
from ses_ros.drivers.vda5050.states import State
from ses_ros.files.text import quoted
from ses_ros.fleet import notices
from ses_ros.fleet.messages import Permission, Snapshot, Tracking
from ses_ros.fleet.route_tracker import RouteTracker
from ses_ros.fleet.settings import RobotSettings
from ses_ros.site.locations import NamedSite, Point, coordinates

_NOWHERE = (math.nan, math.nan)


class VehicleProgress:
    """What the latest state and permission say of a vehicle's whereabouts."""

    def __init__(self, route: Route, settings: Vda5050Settings, robots: RobotSettings) -> None:
        self.reached = 0
        self.tracking = Tracking.UNSEEN
        self.cause = ""
        """Why the vehicle is not on its route, in words."""
        self.position: Point = route.known.point(0) if route.known.is_on_floor else _NOWHERE
        self.place = 0
        """While the vehicle is on its route: the route index that it is at, or has last left."""
        self._route, self._map_id = route, settings.vda5050_map_id
        self._tracker = RouteTracker(robots)
        self._permission: Permission | None = None
        self.gives_position = settings.vda5050_needs_position

    @property
    def released(self) -> int:
        """How far the executor has released the vehicle."""
        return self._route.known.released

    @property
    def permitted(self) -> int:
        """How far the vehicle may be sent. A new launch permits nothing until all are seen."""
        return self._permission.released_index if self._permission else 0

    @property
    def passed(self) -> int:
        """The last arrival known to this driver or the executor. Earlier locations are freed."""
        return max(self.reached, self._route.known.reached)

    def permit(self, permission: Permission) -> None:
        """Takes a permission. Permissions may arrive out of order or more than once."""
        fits = permission.first_index >= 0 and 0 < len(permission.points) == len(
            permission.locations
        )
        is_ours = fits and permission.plan_id == self._route.plan_id
        if is_ours and permission.supersedes(self._permission):
            self._permission, indices = (
                permission,
                (permission.first_index, permission.released_index),
            )
            self._route.known.learn(*indices, permission.points, permission.locations)
            self._hold()

    def follow(self, snapshot: Snapshot, site: NamedSite | None) -> None:
        """Learns from a snapshot which locations the vehicle holds. Indices only rise."""
        self._route.known.follow(snapshot, site)
        self._hold()

    def _hold(self) -> None:
        known, tracker = self._route.known, self._tracker
        if not known.is_on_floor:
            tracker.reserve(known.reached, ())
        elif known.is_heard_of:
            if not tracker.points and self.tracking is Tracking.UNSEEN:
                self.position = known.point(known.reached)
            if not tracker.points or (known.reached, known.released) != (
                tracker.first,
                tracker.released,
            ):
                tracker.reserve(known.reached, known.points(known.reached, known.released))

    def lose(self, cause: str) -> None:
        """The latest state no longer counts. The vehicle keeps all it holds."""
        self._say(Tracking.UNSEEN if self.tracking is Tracking.UNSEEN else Tracking.SILENT, cause)

    def forget(self) -> None:
        """Resets the tracking, as if no state had arrived yet."""
        self._say(Tracking.UNSEEN, "")

    def track(self, state: State) -> None:
        """Takes a state that is still current."""
        position, stretch = state.position, self._route.stretch_in(state)
        is_ours = self._route.origin_of(state.order_id) is not None
        if state.mode == "STARTUP" or (position and not position.localised):
            self._say(Tracking.BAD_POSE, "it is not localised")
        elif position and position.map_id != self._map_id:
            self._say(
                Tracking.BAD_POSE,
                f"it is on the map {quoted(position.map_id)}, but parameter vda5050_map_id is "
                f"{self._map_id!r}",
            )
        elif not self._route.known.is_heard_of:
            self._say(Tracking.UNSEEN, "")
        elif position:
            self.position, self.gives_position = (position.x, position.y), True
            self._track_by_position(state, stretch)
        elif self.gives_position:
            self._say(Tracking.BAD_POSE, "it no longer gives its position")
        elif not state.takes_orders:
            self._say(Tracking.BAD_POSE, f"it gives no position in the mode {quoted(state.mode)}")
        else:
            self._track_by_node(state, stretch)
        if self.tracking is Tracking.ON_ROUTE and state.has_nodes_ahead and not is_ours:
            self._say(Tracking.UNSEEN, f"it is busy with the order {quoted(state.order_id)}")

    def _track_by_position(self, state: State, stretch: Stretch | None) -> None:
        route, first, released = self._route, self.passed, self.released
        if not route.known.is_on_floor:
            self._judge_rest(state)
            return
        if place := self._tracker.locate(self.position, first):
            # A vehicle decides for itself when a node is passed, and some do so metres early.
            self._accept(place.lane_from, min(stretch.last, place.reached) if stretch else 0)
            return
        where, advice = f"it is at {coordinates(self.position)}", self._put_back()
        if (
            self._tracker.kind_of_stray(self.position, route.known.points(released))
            is Tracking.BEYOND_PERMISSION
        ):
            self._say(
                Tracking.BEYOND_PERMISSION, f"{where}, past {route.node_id(released)!r}{advice}"
            )
        else:
            away_m = math.dist(self.position, route.known.point(first))
            self._say(
                Tracking.OFF_ROUTE,
                f"{where}, off its route and {away_m:.2f} m from {route.node_id(first)!r}{advice}",
            )

    def _track_by_node(self, state: State, stretch: Stretch | None) -> None:
        first = self.passed
        if not self._route.known.is_on_floor:
            self.position = self._route.places.get(state.last_node_id, _NOWHERE)
            self._judge_rest(state)
            return
        held = self._route.node_ids(first, self.released)
        where = f"its last node is {quoted(state.last_node_id)}"
        if stretch and stretch.last > self.released:
            self.position = self._route.known.point(stretch.last)
            self._say(
                Tracking.BEYOND_PERMISSION, f"{where}, which is not released{self._put_back()}"
            )
        elif state.last_node_id in held:
            place = first + held.index(state.last_node_id)
            self.position = self._route.known.point(place)
            self._accept(place, stretch.last if stretch else 0)
        else:
            self.position = self._route.places.get(state.last_node_id, self.position)
            self._say(
                Tracking.OFF_ROUTE,
                f"{where}, not {self._route.node_id(first)!r}{self._put_back()}",
            )

    def _put_back(self) -> str:
        route, held = self._route, (self.passed, self.released)
        return f": put it {notices.stretch(route.node_ids(*held), route.known.points(*held))}"

    def _judge_rest(self, state: State) -> None:
        """A vehicle that has yet to join counts as on its route while it has nowhere to go."""
        is_at_rest = not (state.driving or state.has_nodes_ahead)
        self._say(Tracking.ON_ROUTE if is_at_rest else Tracking.OFF_ROUTE, "")

    def _accept(self, place: int, confirmed: int) -> None:
        # Safety rule 2: only a state of this plan's order frees a location.
        self.reached = max(self.reached, confirmed)
        self.place = max(place, self.reached)
        self._say(Tracking.ON_ROUTE, "")

    def _say(self, tracking: Tracking, cause: str) -> None:
        self.tracking, self.cause = tracking, cause
