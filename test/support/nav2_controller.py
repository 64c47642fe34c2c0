"""A robot under a controller with the habits of Nav2's regulated pure pursuit."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from itertools import accumulate, pairwise, takewhile

SEARCH_M = 1.5
"""Half the default local costmap: only this much of a path is searched for the robot."""
LOOKAHEAD_M = 0.6
WATCHED_M = 0.2
"""How far ahead it looks for a collision: a second's drive of a TurtleBot3."""


@dataclass
class Controller:
    """It steers for a pose ahead, so it cuts corners, and it is done once near the last pose."""

    position: tuple
    goal_tolerance_m: float = 0.1
    path: list = field(default_factory=list)
    fits: Callable = lambda position: True
    """Whether its costmap has room for its footprint there."""
    is_stateful: bool = False
    """If so, it stops for good once it has been near the end, even if its pose is corrected."""
    _arrived_on: list | None = None

    def step(self, distance_m):
        """Moves on, and returns "succeeded", "aborted", or None while the goal runs."""
        if self._is_at_end():
            return "succeeded"
        if self._arrived_on is self.path:
            return None
        along_m = accumulate((math.dist(*pair) for pair in pairwise(self.path)), initial=0.0)
        searched = len(list(takewhile(lambda length_m: length_m <= SEARCH_M, along_m)))
        closest = min(range(searched), key=lambda index: self._away_m(self.path[index]))
        if self._away_m(self.path[closest]) > SEARCH_M:
            return "aborted"
        del self.path[:closest]
        target = next((p for p in self.path if self._away_m(p) >= LOOKAHEAD_M), self.path[-1])
        if not self.fits(self._towards(target, max(WATCHED_M, distance_m))):
            return "aborted"
        self.position = self._towards(target, distance_m)
        if self.is_stateful and self._is_at_end():
            self._arrived_on = self.path
        return None

    def _is_at_end(self):
        return self._away_m(self.path[-1]) <= self.goal_tolerance_m

    def _towards(self, target, distance_m):
        share = min(1.0, distance_m / self._away_m(target))
        return tuple(a + (b - a) * share for a, b in zip(self.position, target, strict=True))

    def _away_m(self, point):
        return math.dist(self.position, point)
