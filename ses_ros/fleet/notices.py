"""What the operator is told, in words."""

from __future__ import annotations

import difflib
from collections.abc import Iterable, Sequence
from enum import Enum
from typing import NamedTuple

from ses_ros.site.locations import Point, coordinates

_MOST_NAMES = 8
_LEAST_LIKENESS = 0.65
"""One wrong letter in three still counts as near."""


class Level(Enum):
    """How much a notice matters."""

    DEBUG = "debug"
    INFO = "info"
    WARNING = "warning"
    ERROR = "error"


class Notice(NamedTuple):
    """One line for the log."""

    level: Level
    text: str


def some_names(names: Sequence[str]) -> str:
    """A list of robots that stays readable for a whole fleet."""
    more = len(names) - _MOST_NAMES
    return ", ".join(names[:_MOST_NAMES]) + (f" and {more} more" if more > 0 else "")


def stretch(names: Sequence[str], points: Sequence[Point]) -> str:
    """Describes the part of its route that a robot holds, for a message."""
    first, last = (f"{names[end]} {coordinates(points[end])}" for end in (0, -1))
    return f"at {first}" if len(points) == 1 else f"on its route from {first} to {last}"


def did_you_mean(text: str, names: Iterable[str]) -> str:
    """The end of a message that suggests the name nearest to a mistyped one, if any is near."""
    folded = {name.casefold(): name for name in names}
    near = difflib.get_close_matches(text.casefold(), folded, n=1, cutoff=_LEAST_LIKENESS)
    return f"; did you mean {folded[near[0]]!r}?" if near else ""
