"""`{"starts": [[x, y], ...], "goals": [[[x, y], ...], ...]}`: each robot's goals in turn."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ses_ros.arrays import Ints
from ses_ros.files.document import Entry, parse_json
from ses_ros.files.limits import MAX_COORDINATE
from ses_ros.files.text import Text
from ses_ros.plan.formats.steps import check_size

_VERSION = 1


@dataclass(frozen=True, eq=False)
class Tasks:
    """Starts and goals, with one (x, y) row per cell."""

    name: str
    """The file, for messages."""
    starts: Ints
    goals: tuple[Ints, ...]


def read_tasks(text: Text) -> Tasks:
    """Reads the tasks. The caller must check that the cells fit the map."""
    document = parse_json(text)
    if (version := document.get("version")) and version.integer(0, 2**31) != _VERSION:
        raise version.error(f"this is version {version.value}, but ses_ros reads {_VERSION}")
    starts = _cells(document["starts"])
    if not len(starts):
        raise document["starts"].error("there are no robots")
    check_size(text, None, robots=len(starts))
    return Tasks(text.name, starts, tuple(map(_cells, document["goals"].items(len(starts)))))


def _cells(listing: Entry) -> Ints:
    rows = [[at.integer(0, MAX_COORDINATE) for at in cell.items(2)] for cell in listing.items()]
    return np.array(rows, np.int32).reshape(-1, 2)
