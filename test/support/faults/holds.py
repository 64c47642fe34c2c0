"""What the executor has promised the operator: that a pause or a reported delay holds."""

import math


class BrokenPromiseError(AssertionError):
    pass


class Holds:
    def __init__(self, world):
        self.is_paused = False
        self.delayed_until_s = {}
        self._world = world
        self._released = {}
        """For each plan, the furthest that each robot has been released."""

    def check(self, executor):
        """After each event."""
        released = executor.graph.released
        before = self._released.setdefault(executor.live.plan_id, [0] * len(released))
        if released == before:
            return
        for robot, index in enumerate(released):
            is_delayed = self._world.now_s < self.delayed_until_s.get(robot, -math.inf)
            if index > before[robot] and (self.is_paused or is_delayed):
                raise BrokenPromiseError(f"{self._world}: robot{robot} is released though held")
            before[robot] = max(before[robot], index)
