"""After each commit, the journal must add up to the executor's state."""

import json
from dataclasses import fields
from operator import attrgetter

from ses_ros.errors import InputError
from ses_ros.fleet.executor.checkpoints import checkpoint_of
from ses_ros.fleet.journal.checkpoint import Checkpoint
from ses_ros.fleet.journal.records import decode
from support.faults.holds import BrokenPromiseError

# Time runs on between records, and the other two are compared by their arrays or never change.
NOT_COMPARED = ("time_s", "clock_s", "routes", "live")
COMPARED = [field.name for field in fields(Checkpoint) if field.name not in NOT_COMPARED]
_compared = attrgetter(*COMPARED)


class JournalAudit:
    """It reads only what has been appended, which keeps a run short."""

    def __init__(self, world, disk):
        self._world, self._disk = world, disk
        self._read, self._state, self._routes = None, None, (None, None)

    def check(self, executor):
        try:
            self._catch_up(self._disk.data)
        except (InputError, LookupError, ValueError) as error:
            raise BrokenPromiseError(f"{self._world}: the journal cannot be read") from error
        self._compare_with(checkpoint_of(executor))

    def _catch_up(self, data):
        if data is self._read:
            return
        data = _whole_writes(data)
        if self._read and data.startswith(self._read):
            for line in data[len(self._read) :].splitlines():
                self._state.apply(json.loads(line.partition(b" ")[2]))
        else:
            self._state = Checkpoint.from_records(decode(data, "journal")[0], "journal")
        self._read = data

    def _compare_with(self, held):
        written = self._state
        if _compared(written) != _compared(held):
            for name in COMPARED:
                self._compare(name, getattr(written, name), getattr(held, name))
        self._compare("priority", list(written.goals.queues), list(held.goals.queues))
        if self._routes != (written.routes, held.routes):
            self._routes = written.routes, held.routes
            self._compare("routes", *map(_arrays, self._routes))

    def _compare(self, name, written, held):
        if written != held:
            raise BrokenPromiseError(
                f"{self._world}: the journal's {name} is {written}, but the executor's is {held}"
            )


def _whole_writes(data):
    data = data[: data.rindex(b"\n") + 1]
    while data.endswith(b'"more":true}\n'):
        data = data[: data.rindex(b"\n", 0, -1) + 1]
    return data


def _arrays(routes):
    arrays = routes.firsts, routes.plan.offsets, routes.plan.locations, routes.tpg.order
    return [array.tolist() for array in arrays]
