"""Whether the journal, and a checkpoint in its place, add up to the executor's state."""

from copy import copy
from dataclasses import replace

from ses_ros.fleet.executor.checkpoints import checkpoint_of
from ses_ros.fleet.journal.checkpoint import Checkpoint
from ses_ros.fleet.journal.records import decode, encode
from support.exhaustive.robots import ViolationError
from support.faults.disk import Disk


def added_up(data):
    """The state, and how many of the bytes count."""
    records, size = decode(data, "journal")
    return Checkpoint.from_records(records, "journal"), size


def once_written(executor, data):
    """The journal as it would be with the records that wait."""
    journal = copy(executor.journal)
    journal.store, journal._unwritten = Disk(), copy(journal._unwritten)
    journal.store.data = data
    journal.sync(None)
    return journal.store.data


def check_journal(executor, journal):
    _check_alike(checkpoint_of(executor), journal, "the journal")


def check_checkpoint(executor):
    state = replace(checkpoint_of(executor), part=executor.part + 1)
    opening = b"".join(map(encode, state.opening_records(executor.recorder.now.clock_s)))
    _check_alike(state, added_up(opening)[0], "a checkpoint")


def _check_alike(state, read, source):
    ours, theirs = _fields(state), _fields(read)
    for name, value in ours.items():
        if theirs[name] != value:
            raise ViolationError(
                f"{source} does not add up: its {name} is {theirs[name]}, and not {value}"
            )


def _fields(state):
    routes, plan = state.routes, state.routes.plan
    arrays = routes.firsts, plan.offsets, plan.locations, routes.tpg.order
    return vars(state) | {
        "live": state.live.plan_id,
        "routes": (plan.robots, plan.site.names, *(each.tolist() for each in arrays)),
        "priority": list(state.goals.queues),
        # Those of the last record, which need not be now.
        "time_s": None,
        "clock_s": None,
    }
