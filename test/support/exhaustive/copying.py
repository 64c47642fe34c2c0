"""Copies the executor and tells its states apart, by whatever attributes it has."""

import io
import pickle
from array import array
from contextlib import contextmanager
from copy import copy
from enum import Enum
from functools import cache, cached_property
from unittest import mock

import numpy as np

from ses_ros.fleet.executor.release_policy import ReleasePolicy
from ses_ros.fleet.state.graph import LiveGraph
from ses_ros.fleet.state.queues import Queues

# An attribute that is not named here is part of the key.
LEFT_OUT = {
    "rejected_proposals": "only shown, and it has no limit",
    "revision": "only compared with _revision, which equals it after each commit",
    "_revision": "see revision",
    "_sequence": "each report is numbered above all earlier ones, so none is dropped as outdated",
    "_unwritten": "it has no limit on a full disk; what it adds up to is in the key",
    "_full_size": "as _size below; whether it is reached is in the key",
    "_allowance": "no scope has enough requests to use it up",
    "_counted_s": "see _allowance",
    "_snapshots": "each snapshot is held to the state, but for what only times a turn",
    **dict.fromkeys(
        ("_queues", "_batches", "_zeros", "_empty"),
        "they follow from the whole routes, which test_local_check.py holds them to",
    ),
    "_route_news": "only for the replanner, which is not trusted",
    "_size": "the journal's length depends on the way to a state; where it ends is in the key",
}
WALL_EPOCH_S = 1e6
"""Wall time passes only in steps beyond every timeout, so a time is either now or long ago."""

_PLAIN = {int, bool, str, bytes, range, type(None)}
_SLOW_TO_COPY = (np.ndarray, memoryview, Queues, ReleasePolicy)


@cache
def _is_constant(kind):
    is_frozen = hasattr(kind, "__dataclass_params__") and kind.__dataclass_params__.frozen
    return is_frozen or issubclass(kind, _SLOW_TO_COPY)


@cache
def _skipped(kind):
    derived = (name for name in dir(kind) if isinstance(getattr(kind, name), cached_property))
    return {*LEFT_OUT, *derived}


@contextmanager
def queues_copied_on_write():
    """So that copies can share them, as they do constants."""
    make = LiveGraph.make

    def make_on_a_copy(graph, edit):
        queues = graph._queues = copy(graph._queues)
        for name, value in vars(queues).items():
            setattr(queues, name, value.copy() if isinstance(value, np.ndarray) else value)
        queues._take(queues.table)
        make(graph, edit)
        # Or else they would begin wherever the robots stand when somebody first asks.
        _ = graph.routes

    with mock.patch.object(LiveGraph, "make", make_on_a_copy):
        yield


class Copier:
    """Copies share their constants, which `check_constants` holds to that name."""

    def __init__(self):
        self._constants, self._numbers, self._contents = {}, {}, {}
        constants = self._constants

        class Writer(pickle.Pickler):
            def persistent_id(self, value):
                # To look classes up by name would be half the cost of a copy.
                if not (_is_constant(type(value)) or isinstance(value, (type, Enum))):
                    return None
                constants[id(value)] = value
                return id(value)

        class Reader(pickle.Unpickler):
            persistent_load = staticmethod(constants.__getitem__)

        self._writer, self._reader = Writer, Reader

    def save(self, value):
        file = io.BytesIO()
        self._writer(file).dump(value)
        return file.getvalue()

    def load(self, saved):
        return self._reader(io.BytesIO(saved)).load()

    def key(self, value, wall_s=None):
        """Equal for two values only if they are alike in all but `LEFT_OUT`."""
        key = []
        self._flatten([value], key, {}, wall_s)
        return tuple(key)

    def check_constants(self):
        for identity, number in list(self._numbers.items()):
            value = self._constants[identity]
            assert self._number(value) == number, f"a shared {type(value).__name__} has changed"

    def _flatten(self, values, key, seen, wall_s):
        for value in values:
            kind = type(value)
            if kind in _PLAIN:
                key.append(value)
            elif kind is float:
                key.append(value if value < WALL_EPOCH_S else ("now", value == wall_s))
            elif kind is set:
                key.append(frozenset(value))
            elif kind in (bytearray, array):
                key.append(bytes(value))
            elif isinstance(value, (list, tuple, dict)):
                key.append(len(value))
                items = value.items() if isinstance(value, dict) else value
                if _PLAIN.issuperset(map(type, items)):
                    key += items
                else:
                    self._flatten(items, key, seen, wall_s)
            elif (number := self._numbers.get(id(value))) is not None:
                key.append(number)
            elif isinstance(value, (Enum, frozenset)):
                key.append(value)
            elif _is_constant(kind):
                self._constants[id(value)] = value
                key.append(self._numbers.setdefault(id(value), self._number(value)))
            elif id(value) in seen:
                key.append(seen[id(value)])
            else:
                seen[id(value)] = ("object", len(seen))
                self._flatten_attributes(value, key, seen, wall_s)

    def _flatten_attributes(self, value, key, seen, wall_s):
        skipped = _skipped(type(value))
        values = [item for name, item in vars(value).items() if name not in skipped]
        key += (type(value), len(values))
        self._flatten(values, key, seen, wall_s)

    def _number(self, constant):
        if isinstance(constant, (np.ndarray, memoryview)):
            content = [constant.shape, constant.tobytes()]
        else:
            content = []
            self._flatten_attributes(constant, content, {}, None)
        return self._contents.setdefault(tuple(content), f"constant {len(self._contents)}")
