"""Builds the executor's snapshots, with work only for the robots that have moved."""

from __future__ import annotations

import numpy as np

from ses_ros.arrays import Ints
from ses_ros.fleet.executor.wishes import WishList
from ses_ros.fleet.health.delay_estimates import DelayEstimates
from ses_ros.fleet.live_messages import FleetWishes, LiveState
from ses_ros.fleet.messages import EDITIONS, Snapshot
from ses_ros.fleet.state.state import FleetState

_UNKNOWN = -1


class Snapshots:
    """What is released never changes, so a robot's row holds until it arrives or is released."""

    def __init__(self, state: FleetState, estimates: DelayEstimates, wishes: WishList) -> None:
        self._state, self._estimates, self._wishes = state, estimates, wishes
        self._roster_version = -1
        self._reached = self._released = np.zeros(0, np.int32)
        self._rows = np.zeros((0, 2), np.int32)
        """For each robot the location that it came from, and then those that it reserves."""

    def snapshot(self, rejected_proposals: int, now_s: float) -> Snapshot:
        """The state, the delays and the wishes as of now."""
        state, wishes = self._state, self._wishes.wishes
        reached = np.array(state.graph.reached, np.int32)
        released = np.array(state.graph.released, np.int32)
        return Snapshot(
            state.given.plan_id,
            state.order_version,
            rejected_proposals,
            self._estimates.revision + self._wishes.revision,
            reached,
            released,
            self._estimates.remaining_s(now_s),
            self._live_state(wishes, reached, released) if wishes else None,
            state.given.lanes.edition % EDITIONS if state.given.lanes else 0,
        )

    def _live_state(self, wishes: FleetWishes, reached: Ints, released: Ints) -> LiveState:
        graph, rows = self._state.graph, self._rows.copy()
        if self._roster_version == self._state.roster.version:
            changed = np.flatnonzero((reached != self._reached) | (released != self._released))
        else:
            changed, self._roster_version = np.arange(len(reached)), self._state.roster.version
        lacking = len(reached) - len(rows), int((released - reached).max()) + 2 - rows.shape[1]
        if max(lacking) > 0:
            room = [(0, max(count, 0)) for count in lacking]
            rows = np.pad(rows, room, constant_values=_UNKNOWN)
        rows[changed, 1:] = _UNKNOWN
        for robot in changed.tolist():
            has_moved = graph.firsts[robot] < graph.reached[robot]
            own = graph.route(robot, graph.reached[robot] - has_moved, graph.released[robot])
            rows[robot, 1 - has_moved : 1 - has_moved + len(own)] = own
        self._rows, self._reached, self._released = rows, reached, released
        is_held = rows[:, 1:] != _UNKNOWN
        offsets = np.zeros(len(rows) + 1, np.int32)
        np.cumsum(is_held.sum(axis=1), out=offsets[1:])
        return LiveState(offsets, rows[:, 1:][is_held], rows[:, 0], self._wishes.stops, wishes)
