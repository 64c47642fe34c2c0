"""The queues of all locations and zones, in which a change costs only those that it touches."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ses_ros.arrays import Ints, Mask, ranges
from ses_ros.graph.tpg import NOBODY

QUEUE, ROBOT, ENTER, EXIT, ENTER_TIME, EXIT_TIME, BEFORE, AFTER = range(8)
"""The rows of a table of spans. `ENTER` and `EXIT` are route indices, and the last two spans."""


class Change(NamedTuple):
    """Some queues as they would be. It holds until the next change is made."""

    queues: Ints
    members: Ints
    """The unfinished spans of those queues, each queue in its passing order."""
    table: Ints
    """A column for each of those."""
    added: int
    """How many spans get new numbers."""


class Queues:
    """A span keeps its number. One that is replaced stays in the table, but is in no queue."""

    def __init__(self, table: Ints, queued: Ints, queues: int) -> None:
        """`queued` has all spans, grouped by ascending queue, each group in its passing order."""
        self.size: int = table.shape[1]
        self._take(table)
        self._counts = np.bincount(table[QUEUE], minlength=queues).astype(np.int32)
        self._pack(queued, 0)

    @property
    def waste(self) -> int:
        """How many spans are in no queue."""
        return self.size - self._queued

    def members(self, queues: Ints) -> Ints:
        """The spans of these queues, each in its passing order. Finished ones may be among them."""
        return self._members[ranges(self._begins[queues], self._counts[queues])]

    def change(self, old: Ints, new: Ints, is_replaced: Mask, reached: Ints) -> Change:
        """What becomes of the queues if some robots' spans, `old`, give way to the table `new`.

        The spans pass in the order of their times, after any in which a robot stands.
        """
        queues = np.unique(np.append(self.table[QUEUE, old], new[QUEUE]))
        members = self.members(queues)
        robots = self.table[ROBOT, members]
        members = members[~is_replaced[robots] & (self.table[EXIT, members] > reached[robots])]
        table = np.append(self.table.take(members, axis=1), new, axis=1)
        members = np.append(members, np.arange(self.size, self.size + new.shape[1], dtype=np.int32))
        times = table[ENTER_TIME] * (table[ENTER] > reached[table[ROBOT]])
        order = (table[QUEUE].astype(np.int64) << 32 | times).argsort(kind="stable")
        table, members = table.take(order, axis=1), members[order]
        follows = table[QUEUE, 1:] == table[QUEUE, :-1]
        table[BEFORE:] = NOBODY
        table[BEFORE, 1:] = np.where(follows, members[:-1], NOBODY)
        table[AFTER, :-1] = np.where(follows, members[1:], NOBODY)
        return Change(queues, members, table, new.shape[1])

    def make(self, change: Change) -> None:
        """Takes the change that was worked out last."""
        queues, members, table, added = change
        self.size += added
        if self.size > self.table.shape[1]:
            self._take(np.append(self.table, np.zeros((len(table), self.size), np.int32), axis=1))
        is_new = members >= self.size - added
        self.table[:BEFORE, members[is_new]] = table[:BEFORE, is_new]
        self.table[BEFORE, members], self.table[AFTER, members] = table[BEFORE:]
        self._queued += len(members) - int(self._counts[queues].sum())
        if self._end + len(members) > len(self._members):
            self._counts[queues] = 0
            self._pack(self.members(np.arange(len(self._counts), dtype=np.int32)), len(members))
            self._queued += len(members)
        begins = table[QUEUE].searchsorted(queues)
        self._begins[queues] = self._end + begins
        self._counts[queues] = table[QUEUE].searchsorted(queues, side="right") - begins
        self._members[self._end : self._end + len(members)] = members
        self._end += len(members)

    def _take(self, table: Ints) -> None:
        self.table = table
        # A memoryview gives plain ints, much faster than indexing the array does.
        self.robots, self.exits = table[ROBOT].data, table[EXIT].data
        self.before, self.after = table[BEFORE].data, table[AFTER].data

    def _pack(self, queued: Ints, needed: int) -> None:
        """A queue that changes is written anew at the end, so room is left for many."""
        self._queued = self._end = len(queued)
        self._members = np.empty(
            len(queued) + (8 * (len(queued) + needed) if needed else 0), np.int32
        )
        self._members[: len(queued)] = queued
        self._begins = np.cumsum(self._counts, dtype=np.int32) - self._counts
