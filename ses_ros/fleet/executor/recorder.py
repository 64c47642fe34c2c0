"""Writes the executor's decisions to the journal."""

from __future__ import annotations

from ses_ros.fleet.clock import Moment, SteadyClock
from ses_ros.fleet.executor.live_graph import LiveGraph
from ses_ros.fleet.journal.checkpoint import Checkpoint, stray_rows
from ses_ros.fleet.journal.records import Journal, Record, timed_record
from ses_ros.fleet.notices import Level, Notice
from ses_ros.site.locations import Point


class Recorder:
    """Collects the records and the log lines of one commit."""

    def __init__(self, state: Checkpoint, journal: Journal, graph: LiveGraph, now: Moment) -> None:
        self.journal, self.now = journal, now
        downtime_s = 0.0 if state.clock_s is None else max(now.clock_s - state.clock_s, 0.0)
        self.clock = SteadyClock(state.time_s + downtime_s)
        self.clock.advance(now.clock_s)
        self.fault = ""
        """Why the journal cannot be written; empty while it can."""
        self.notices: list[Notice] = []
        self.has_news = True
        """Whether anything but moves was recorded since the executor last cleared this flag."""
        # The values last recorded in the journal.
        self.strays, self.faults, self.delays = state.strays, state.faults, dict(state.delays)
        self._graph = graph
        self._moved: set[int] = set()
        """The robots that have arrived or been released since the last sync."""
        self._announced: dict[int, int] = {}
        """For each robot released since the last sync, how far it was released before."""

    def say(self, level: Level, text: str) -> None:
        """Adds a line to the log."""
        self.notices.append(Notice(level, text))

    def add(self, kind: str, **fields: object) -> Record:
        """Adds a record."""
        record = timed_record(kind, self.clock.now_s, self.now.clock_s, **fields)
        self.journal.add(record)
        self.has_news = True
        return record

    def note_arrival(self, robot: int) -> None:
        """The robot has come further."""
        self._moved.add(robot)

    def note_release(self, robot: int) -> None:
        """The robot is about to be released further."""
        self._announced.setdefault(robot, self._graph.released[robot])
        self._moved.add(robot)

    def add_arrivals(self) -> None:
        """Records the arrivals so far, ahead of a record that depends on them."""
        if self._moved:
            self.journal.add(self._moves(self._announced))

    def note_strays(self, strays: dict[int, tuple[Point, ...]]) -> bool:
        """Records the strays if they have changed, and returns whether they have."""
        if strays == self.strays:
            return False
        self.strays = strays
        self.add("strays", strays=stray_rows(strays))
        return True

    def note_faults(self, faults: dict[int, str]) -> None:
        """Takes what is wrong with each robot that is not seen on its route."""
        if faults != self.faults:
            self.faults = faults
            self.add("faults", faults=list(faults.items()))

    def note_delays(self, delays: dict[int, float | None]) -> tuple[list[int], list[int]]:
        """Returns the robots whose delays are over, and those whose delays are new."""
        over = sorted(self.delays.keys() - delays.keys())
        new = sorted(robot for robot, _ in delays.items() - self.delays.items())
        for robot in over:
            self.add("delay_over", robot=robot)
        for robot in new:
            self.add("delay", robot=robot, until_s=delays[robot])
        self.delays = delays
        return over, new

    def sync(self) -> bool:
        """Writes all records and returns success. A failure undoes the unwritten releases."""
        try:
            self.journal.sync(self._moves({}) if self._moved else None)
        except OSError as error:
            fault = f"cannot write {self.journal.store.name}: {error.strerror or error}"
            if not self.fault:
                self.say(Level.ERROR, f"{fault}; nothing is released until that is fixed")
            self.fault = fault
            # No robot has received these releases, and they may be unwanted by the time one could.
            for robot, released in self._announced.items():
                self._graph.released[robot] = max(released, self._graph.reached[robot])
            self.add_arrivals()
        else:
            if self.fault:
                self.say(Level.INFO, "the journal can be written again")
            self.fault = ""
        self._announced.clear()
        self._moved.clear()
        return not self.fault

    def _moves(self, instead: dict[int, int]) -> Record:
        reached, released = self._graph.reached, self._graph.released
        moves = [
            [robot, reached[robot], max(instead.get(robot, released[robot]), reached[robot])]
            for robot in sorted(self._moved)
        ]
        return timed_record("moves", self.clock.now_s, self.now.clock_s, moves=moves)
