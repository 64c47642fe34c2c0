"""Whether the journal, and a checkpoint in its place, add up to the executor's state."""

from copy import copy

from ses_ros.fleet.journal.checkpoint import opening, read_state
from ses_ros.fleet.journal.records import decode
from ses_ros.fleet.settings import Rules
from support.exhaustive.robots import ViolationError
from support.faults.disk import Disk
from support.state_fields import difference

_RULES = Rules()


def added_up(data):
    """The state, and how many of the bytes count."""
    records, size = decode(data, "journal")
    return read_state(records, "journal", _RULES), size


def once_written(executor, data):
    """The journal as it would be with the records that wait."""
    journal = copy(executor.journal)
    journal.store, journal._unwritten = Disk(), copy(journal._unwritten)
    journal.store.data = data
    journal.sync(None)
    return journal.store.data


def check_journal(executor, journal):
    _check_alike(executor.state, journal, "the journal")


def check_checkpoint(executor):
    data = opening(executor.state, 1, executor.now_s, 0.0)
    _check_alike(executor.state, added_up(data)[0], "a checkpoint")


def _check_alike(state, read, source):
    if differs := difference(read, state):
        raise ViolationError(
            "{} does not add up: its {} is {}, and not {}".format(source, *differs)
        )
