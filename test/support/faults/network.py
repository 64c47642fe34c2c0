"""Carries messages late, twice, out of order or never."""

import heapq
from itertools import count

from support.faults.timetable import CALM_S

ROUNDING_S = 1e-6


class Network:
    def __init__(self, rng):
        self.now_s = 0.0
        self._random = rng.random
        self._loss = rng.choice((0, 0, 0.05, 0.3))
        self._repeats = rng.choice((0, 0.2))
        self._jitter_s = rng.choice((0, 0, 0.2, 0.9))
        self._queue, self._numbers = [], count()

    def send(self, deliver, *message, delay_s=0.0, jitters=True):
        """A message that does not jitter comes in order, and at most once."""
        random, copies, jitter_s = self._random, 1, 0
        if self.now_s < CALM_S:
            copies = random() >= self._loss
            if jitters:
                copies, jitter_s = copies + (random() < self._repeats), self._jitter_s
        for _ in range(copies):
            due_s = self.now_s + delay_s + jitter_s * random() - ROUNDING_S
            heapq.heappush(self._queue, (due_s, next(self._numbers), deliver, message))

    def drop(self, deliver):
        """A subscriber that starts gets nothing that was on its way to the one before."""
        self._queue[:] = sorted(entry for entry in self._queue if entry[2] != deliver)

    def deliver(self):
        queue = self._queue
        while queue and queue[0][0] <= self.now_s:
            _, _, deliver, message = heapq.heappop(queue)
            deliver(*message)
