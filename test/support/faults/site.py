"""A small floor with even, uneven, long, skewed or doubled-back lanes, and plans on it."""

import math
from itertools import accumulate, product

from ses_ros.errors import InputError
from ses_ros.fleet.plan_loading import check_resumed
from ses_ros.fleet.settings import PlanSettings
from support.fleet_plans import fleet_plan, random_paths

SPACINGS_M = {
    "grid": (1,),
    "uneven": (1, 1, 1.3, 2),
    "skewed": (1.5, 1.8),
    "long": (1, 1, 1, 9),
}
SKEW_M = 0.2
DOCK_M = 0.55
SHIFT_M = 0.04


class Site:
    """It has none of what a `ZonedSite` adds."""

    features = mutexes = limits_mps = passed_through = whole_lanes = ()

    def __init__(self, rng, robots):
        self.kind = rng.choice(("grid", "grid", "grid", "uneven", "uneven", "skewed", "long"))
        self._rng, self._robots = rng, robots
        self._side = rng.randint(3, 4)
        xs, ys = (
            list(accumulate(rng.choices(SPACINGS_M[self.kind], k=self._side))) for _ in range(2)
        )
        skew = lambda: rng.uniform(-SKEW_M, SKEW_M) * (self.kind == "skewed")  # noqa: E731
        self.points = {
            (i, j): (xs[i] + skew(), ys[j] + skew())
            for i, j in product(range(self._side), repeat=2)
        }

    def plan(self, plan_id, starts=None):
        """One that the product's own checks accept. None if no such plan begins at `starts`."""
        cells = starts and [self._cell_at(point) for point in starts]
        if cells and None in cells:
            return None
        rng, count = self._rng, len(self._robots.max_speed_mps)
        paths = random_paths(rng, count, self._side, rng.randint(4, 8), cells)
        plain = [{t: self.points[cell] for t, cell in enumerate(path)} for path in paths]
        for routes in (self._docked(plain), self._shifted(plain) if starts else None):
            if routes and (live := self._checked(routes, plan_id)):
                return live
        return fleet_plan(plain, plan_id)

    def _docked(self, routes):
        """One robot ends by driving a little way back along its last lane."""
        route = self._rng.choice(routes)
        end = route[max(route)]
        came_from = next((point for point in reversed(route.values()) if point != end), None)
        if came_from is None or math.dist(came_from, end) < 1.5 or self._rng.random() < 0.3:
            return None
        share = DOCK_M / math.dist(came_from, end)
        dock = tuple(a + share * (b - a) for a, b in zip(end, came_from, strict=True))
        return [each | {len(each): dock} if each is route else each for each in routes]

    def _shifted(self, routes):
        """The same floor, measured a little differently."""
        if self._rng.random() < 0.5:
            return None
        return [{t: (x + SHIFT_M, y) for t, (x, y) in route.items()} for route in routes]

    def _checked(self, routes, plan_id):
        live = fleet_plan(routes, plan_id)
        try:
            check_resumed(live, PlanSettings(), self._robots)
        except InputError:
            return None
        return live

    def _cell_at(self, point):
        return next((cell for cell, at in self.points.items() if at == point), None)
