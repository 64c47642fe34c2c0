"""Applies the executor's decisions to the state, and writes them to the journal."""

from __future__ import annotations

from ses_ros.fleet.clock import Moment, SteadyClock
from ses_ros.fleet.journal.checkpoint import opening
from ses_ros.fleet.journal.records import Journal
from ses_ros.fleet.notices import Level, Notice
from ses_ros.fleet.state.graph import Edit
from ses_ros.fleet.state.records import Record, record, timed
from ses_ros.fleet.state.routes import LiveRoutes
from ses_ros.fleet.state.state import FleetState


class Recorder:
    """Collects the records and the log lines of one commit."""

    def __init__(self, state: FleetState, journal: Journal, now: Moment) -> None:
        self.journal, self.now, self._state = journal, now, state
        self.clock = SteadyClock(state.time_at(now.clock_s))
        self.clock.advance(now.clock_s)
        self.fault = ""
        """Why the journal cannot be written; empty while it can."""
        self.notices: list[Notice] = []
        self._arrived: set[int] = set()
        """The robots whose latest arrivals the journal has yet to be given."""
        self._announced: dict[int, int] = {}
        """For each robot released since the last sync, how far it was released before."""

    def add(self, untimed: Record, checked: LiveRoutes | Edit | None = None) -> None:
        """Applies a record, which the next sync writes after the arrivals so far."""
        self._add_arrivals()
        each = timed(untimed, self.clock.now_s, self.now.clock_s)
        self._state.apply(each, checked)
        self.journal.add(each)

    def arrive(self, robot: int, index: int) -> None:
        """Applies an arrival. The moves of one commit are written as one record."""
        self._arrived.add(robot)
        self._move(robot, index, self._state.graph.released[robot])

    def release(self, robot: int, index: int) -> None:
        """Applies a release."""
        graph = self._state.graph
        self._announced.setdefault(robot, graph.released[robot])
        self._move(robot, graph.reached[robot], index)

    def sync(self) -> bool:
        """Writes all records and returns success. A failure undoes the unwritten releases."""
        moved, graph = self._arrived | self._announced.keys(), self._state.graph
        try:
            self.journal.sync(self._moves(moved, {}) if moved else None)
        except OSError as error:
            fault = f"cannot write {self.journal.store.name}: {error.strerror or error}"
            if not self.fault:
                text = f"{fault}; nothing is released until that is fixed"
                self.notices.append(Notice(Level.ERROR, text))
            self.fault = fault
            # No robot has received these releases, and they may be unwanted by the time one could.
            for robot, released in self._announced.items():
                self._move(robot, graph.reached[robot], max(released, graph.reached[robot]))
            self._add_arrivals()
        else:
            if self.fault:
                self.notices.append(Notice(Level.INFO, "the journal can be written again"))
            self.fault = ""
        self._announced.clear()
        self._arrived.clear()
        return not self.fault

    def begin_part(self) -> None:
        """Writes a checkpoint, so that a restart has little to read. All must be synced."""
        state, part = self._state, self.journal.part
        data = opening(state, part + 1, self.clock.now_s, self.now.clock_s)
        kept_as, history_mb = f"{state.given.plan_id}.{part}", state.rules.executor.history_mb
        self.journal.begin_part(data, kept_as, round(history_mb * 1e6))

    def _move(self, robot: int, reached: int, released: int) -> None:
        moves, time_s = ((robot, reached, released),), self.clock.now_s
        self._state.apply(
            {"type": "moves", "time_s": time_s, "clock_s": self.now.clock_s, "moves": moves}
        )

    def _add_arrivals(self) -> None:
        if self._arrived:
            self.journal.add(self._moves(self._arrived, self._announced))
            self._arrived = set()

    def _moves(self, robots: set[int], instead: dict[int, int]) -> Record:
        reached, released = self._state.graph.reached, self._state.graph.released
        moves = [
            [robot, reached[robot], max(instead.get(robot, released[robot]), reached[robot])]
            for robot in sorted(robots)
        ]
        return timed(record("moves", moves=moves), self.clock.now_s, self.now.clock_s)
