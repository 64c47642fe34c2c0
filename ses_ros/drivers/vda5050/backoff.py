"""Spaces out a message that is repeated until it has an effect."""

from __future__ import annotations

import math


class Backoff:
    """The first try is due at once, and each wait is twice as long as the one before."""

    def __init__(self, first_s: float, longest_s: float) -> None:
        self._first_s, self._longest_s = first_s, longest_s
        self.reset()

    def reset(self) -> None:
        """Begins again with the first try."""
        self.tries, self._wait_s, self._due_s = 0, self._first_s, -math.inf

    def try_now(self, now_s: float) -> bool:
        """Whether a try is due, which then counts as made."""
        if now_s < self._due_s:
            return False
        self.tries, self._due_s = self.tries + 1, now_s + self._wait_s
        self._wait_s = min(2 * self._wait_s, self._longest_s)
        return True
