"""Turns states that change over time into spans."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Generic

from ses_ros.fleet.journal.run_record import Key, Span, Value


class Timeline(Generic[Key, Value]):
    """Setting the same state again continues the current span."""

    def __init__(self) -> None:
        self._open: dict[Key, tuple[float, Value]] = {}
        self._ended: list[Span[Key, Value]] = []

    def set(self, key: Key, value: Value | None, time_s: float) -> None:
        """Gives one key its state from now on. None ends its current span."""
        if key in self._open:
            start_s, old = self._open[key]
            if old == value:
                return
            del self._open[key]
            if start_s < time_s:
                self._ended.append(Span(key, start_s, time_s, old))
        if value is not None:
            self._open[key] = time_s, value

    def set_all(self, values: Mapping[Key, Value], time_s: float) -> None:
        """Sets the state of every key. Keys that are left out have no state."""
        for key in [*self._open, *values]:
            self.set(key, values.get(key), time_s)

    def until(self, end_s: float) -> tuple[Span[Key, Value], ...]:
        """All spans, cut off at the end of the run. Each key's spans are in time order."""
        lasting = (Span(key, since_s, end_s, value) for key, (since_s, value) in self._open.items())
        return tuple(
            Span(span.key, span.start_s, min(span.end_s, end_s), span.value)
            for span in (*self._ended, *lasting)
            if span.start_s <= end_s
        )
