"""What the drivers have lately said of their robots."""

from __future__ import annotations

import math
from typing import NamedTuple

from ses_ros.files.text import shown
from ses_ros.fleet.messages import DRIVER_REPORT_S, DriverReport

_VALID_S = 3 * DRIVER_REPORT_S
_LONGEST_TROUBLE = 300


class _Word(NamedTuple):
    report: DriverReport
    takes_way_back: bool
    heard_s: float
    rests_since_s: float


class DriverWord:
    """Safety rule 10: a report counts for a few seconds, and after that nothing is known."""

    def __init__(self) -> None:
        self._words: dict[int, _Word] = {}

    def take(
        self, robot: int, report: DriverReport, wall_s: float, *, takes_way_back: bool
    ) -> None:
        """Takes the latest report on a robot."""
        last = self._current(robot, wall_s)
        since_s = last.rests_since_s if last and last.report.rests_at == report.rests_at else wall_s
        self._words[robot] = _Word(report, takes_way_back, wall_s, since_s)

    def trouble(self, robot: int, wall_s: float) -> str:
        """Why the robot makes no progress, if its driver knows."""
        word = self._current(robot, wall_s)
        return shown(word.report.trouble[:_LONGEST_TROUBLE]) if word else ""

    def takes_way_back(self, robot: int, wall_s: float) -> bool:
        """Whether the robot's driver would say that it has given up its permission."""
        return (word := self._current(robot, wall_s)) is not None and word.takes_way_back

    def rests_since_s(self, robot: int, index: int, wall_s: float) -> float:
        """Since when the driver has said that its robot rests at a route index; else infinite."""
        word = self._current(robot, wall_s)
        return word.rests_since_s if word and word.report.rests_at == index else math.inf

    def _current(self, robot: int, wall_s: float) -> _Word | None:
        word = self._words.get(robot)
        return word if word and wall_s - word.heard_s <= _VALID_S else None
