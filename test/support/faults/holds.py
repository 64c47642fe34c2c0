"""What the executor has promised the operator: that a pause, a reported delay or a zone holds."""

import math
from functools import lru_cache
from itertools import combinations, pairwise, product

from support.zone_cases import GAP_M, apart_m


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
        released = executor.state.graph.released
        before = self._released.setdefault(executor.state.given.plan_id, [0] * len(released))
        if released == before:
            return
        for robot, index in enumerate(released):
            is_delayed = self._world.now_s < self.delayed_until_s.get(robot, -math.inf)
            if index > before[robot] and (self.is_paused or is_delayed):
                raise BrokenPromiseError(f"{self._world}: robot{robot} is released though held")
            before[robot] = max(before[robot], index)
        self._check_shared_space(executor.state.graph)

    def _check_shared_space(self, graph):
        """Robots that are granted the same space collide only if they happen to meet there."""
        site = self._world.site
        if "zones" not in site.features:
            return
        holds = {name: graph.reserved_points(robot) for robot, name in enumerate(graph.names)}
        for (one, ours), (other, theirs) in combinations(holds.items(), 2):
            if any(mutex & _parts(ours) and mutex & _parts(theirs) for mutex in site.mutexes):
                raise BrokenPromiseError(f"{self._world}: {one} and {other} are granted one mutex")
            if _come_close(ours, theirs):
                raise BrokenPromiseError(f"{self._world}: {one} and {other} could touch")


def _parts(points):
    return set(map(frozenset, (*zip(points), *pairwise(points))))


@lru_cache(1000)
def _come_close(*holds):
    stretches = (pairwise(held[:1] + held) for held in holds)
    return any(apart_m(*pair) < GAP_M - 1e-5 for pair in product(*stretches))
