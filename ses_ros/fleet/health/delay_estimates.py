"""How much longer each delayed robot is expected to stand still."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ses_ros.arrays import Floats
from ses_ros.fleet.state.state import FleetState

LONGEST_ESTIMATE_S = 600.0
"""A cap on estimates. It is longer than any wait behind a stalled robot that could pay off."""
_RAISE_AT_SHARE = 0.75


@dataclass(frozen=True)
class _Guess:
    since_s: float
    length_s: float


class DelayEstimates:
    """Uses the reported duration if there is one, or else a default that doubles during a stall."""

    def __init__(self, state: FleetState, now_s: float) -> None:
        self.revision, self._state = 0, state
        self._default_s = state.rules.executor.default_stall_s
        self.reported_until_s = {r: end_s for r, end_s in state.delays.items() if end_s is not None}
        stalled = state.delays.keys() - self.reported_until_s.keys()
        self._guesses = dict.fromkeys(sorted(stalled), _Guess(now_s, self._default_s))

    def delayed(self) -> set[int]:
        """The robots that have an estimate."""
        return self._guesses.keys() | self.reported_until_s.keys()

    def observe(self, robot: int, now_s: float, *, stalled: bool) -> None:
        """Notes whether a robot is measured to be stalled."""
        if stalled == (robot in self._guesses):
            return
        if stalled:
            self._guesses[robot] = _Guess(now_s, self._default_s)
        else:
            del self._guesses[robot]
        self.revision += 1

    def report(self, robot: int, until_s: float) -> None:
        """Takes a delay of known length."""
        self.reported_until_s[robot] = until_s
        self.revision += 1

    def withdraw(self, robot: int) -> None:
        """Drops a robot's reported delay, if it has one."""
        if self.reported_until_s.pop(robot, None) is not None:
            self.revision += 1

    def age(self, now_s: float) -> list[int]:
        """Expires reported delays. Raises stall estimates that near their end, and says whose."""
        raised = []
        for robot, until_s in list(self.reported_until_s.items()):
            if until_s <= now_s:
                self.withdraw(robot)
        for robot, guess in self._guesses.items():
            elapsed_s = now_s - guess.since_s
            if elapsed_s >= _RAISE_AT_SHARE * guess.length_s:
                self._guesses[robot] = _Guess(guess.since_s, 2 * max(guess.length_s, elapsed_s))
                self.revision += 1
                raised.append(robot)
        return raised

    def standing_s(self, robot: int, now_s: float) -> float:
        """How long a robot is known to stand: what is left of its report, or its stall so far."""
        guess = self._guesses.get(robot)
        so_far_s = now_s - guess.since_s if guess else 0.0
        return max(so_far_s, self.reported_until_s.get(robot, now_s) - now_s)

    def remaining_s(self, now_s: float) -> Floats:
        """For each robot, the time that it is still expected to stand, at its goal too."""
        remaining = np.zeros(len(self._state.numbers))
        for robot, guess in self._guesses.items():
            remaining[robot] = min(guess.since_s + guess.length_s - now_s, LONGEST_ESTIMATE_S)
        for robot, until_s in self.reported_until_s.items():
            remaining[robot] = until_s - now_s
        for robot, (until_s, holds) in self._state.goals.stays.items():
            # A hold is a delay of unknown length, so it is expected to last as long again.
            hold_s = min(max(self._default_s, now_s - until_s), LONGEST_ESTIMATE_S) * holds
            remaining[robot] = max(remaining[robot], max(until_s - now_s, 0) + hold_s)
        return np.maximum(remaining, 0)
