"""After each commit, the journal must add up to the executor's state."""

import json

from ses_ros.errors import InputError
from ses_ros.fleet.journal.checkpoint import read_state
from ses_ros.fleet.journal.records import decode
from support.faults.holds import BrokenPromiseError
from support.state_fields import difference


class JournalAudit:
    """It reads only what has been appended, which keeps a run short."""

    def __init__(self, world, disk):
        self._world, self._disk = world, disk
        self._read, self._state = None, None

    def check(self, executor):
        try:
            self._catch_up(self._disk.data)
        except (InputError, LookupError, ValueError) as error:
            raise BrokenPromiseError(f"{self._world}: the journal cannot be read") from error
        if differs := difference(self._state, executor.state):
            fault = "the journal's {} is {}, but the executor's is {}".format(*differs)
            raise BrokenPromiseError(f"{self._world}: {fault}")

    def _catch_up(self, data):
        if data is self._read:
            return
        data = _whole_writes(data)
        if self._read and data.startswith(self._read):
            for line in data[len(self._read) :].splitlines():
                self._state.apply(json.loads(line.partition(b" ")[2]))
        else:
            self._state = read_state(decode(data, "journal")[0], "journal", self._world.rules)
        self._read = data


def _whole_writes(data):
    data = data[: data.rindex(b"\n") + 1]
    while data.endswith(b'"more":true}\n'):
        data = data[: data.rindex(b"\n", 0, -1) + 1]
    return data
