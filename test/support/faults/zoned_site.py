"""A small floor with shared space, laid out by the product, and plans on it."""

import math
from dataclasses import replace
from itertools import combinations, count, pairwise

import numpy as np

from ses_ros.files.text import Text
from ses_ros.fleet import site_loading
from ses_ros.fleet.plan_loading import lanes_for
from ses_ros.fleet.settings import PlanSettings
from ses_ros.graph.shared_space import with_shared_space
from ses_ros.site.floor import Floor
from ses_ros.site.roadmap import Node, Roadmap
from ses_ros.site.traffic import Role
from support.fleet_plans import fleet_plan
from support.zone_cases import random_roadmap

ZONED_KINDS = ("crossing lanes", "cut lanes", "small cells", "places off the grid")
FEATURES = ("zones", "a mutex", "speed limits", Role.PARKING.name, Role.PASS_THROUGH.name)
DISTINCT_M = 0.02


def has_zones(seed):
    return seed % 3 == 0


class ZonedSite:
    """A place is named by its position. Mutexes and limits are read from the roadmap itself."""

    def __init__(self, rng, robots, count):
        self.kind = rng.choice((*ZONED_KINDS, "crossing lanes", "cut lanes"))
        self._rng, self._robots = rng, robots
        self.starts = []
        while len(self.starts) <= count:
            self._draw(count)
            self.starts = self._scatter(count + 1)
        del self.starts[count:]
        self._read_rules()

    def _read_rules(self):
        roadmap = self._site.roadmap or Roadmap(Text("site", ""))
        self.limits_mps = {
            piece: edge.limit_mps
            for ends, edge in roadmap.edges.items()
            for piece in pairwise(self._chain(*ends))
            if edge.limit_mps < math.inf
        }
        self.mutexes = [
            {frozenset(part) for ends in group for part in _parts(self._chain(*ends))}
            for group in roadmap.groups.values()
        ]
        """Each is a set of places, and of the two ends of lanes."""
        self.whole_lanes = [self._chain(*ends) for ends in roadmap.edges]
        self.passed_through = {n.position for n in roadmap.nodes if n.role is Role.PASS_THROUGH}
        has = (True, self.mutexes, self.limits_mps)
        self.features = [name for name, is_had in zip(FEATURES, has, strict=False) if is_had]
        self.features += {node.role.name for node in roadmap.nodes} & set(FEATURES)

    def plan(self, plan_id, starts=None):
        """Walks in which one robot moves at a time. Only the product's zones keep them apart."""
        rng, times = self._rng, count(1)
        routes = [{0: start} for start in starts or self.starts]
        for _ in range(rng.randint(3, 5) * len(routes)):
            route = rng.choice(routes)
            others = [other[max(other)] for other in routes if other is not route]
            route.update((next(times), at) for at in self._step([*route.values()], others))
        live = fleet_plan(routes, plan_id)
        if self._site.roadmap:
            locations = self._numbers(live.plan.site.positions_m.tolist())[live.plan.locations]
            plan = replace(live.plan, locations=locations, site=self.graph.site)
            return replace(live, plan=with_shared_space(plan, self._robots.room), lanes=self.graph)
        return self._on_cells(live)

    def open_lanes(self, standing):
        """Where each place leads while robots stand at these."""
        barred = self.graph.barred_by(self._numbers(standing), is_route=False)
        onward = {at: [] for at in self.points.values()}
        for tail, head in zip(self.graph.tails[~barred], self.graph.heads[~barred], strict=True):
            onward[self.points[tail]].append(self.points[head])
        return onward

    def _on_cells(self, live):
        """The plan has only the zones that it needs itself, until its routes go live."""
        plan = with_shared_space(live.plan, self._robots.room)
        return replace(live, plan=plan, lanes=lanes_for(plan, self._site))

    def _step(self, route, others):
        """One move, or as many as lead out of pass-through points."""
        onward, way = self.open_lanes(others), []
        while len(way) < 3 and (heads := onward[(route + way)[-1]]):
            fresh = [head for head in heads if head not in (route + way)[-3:]]
            way.append(self._rng.choice(fresh if fresh and self._rng.random() < 0.8 else heads))
            if way[-1] not in self.passed_through:
                return way
        return []

    def _draw(self, robots):
        rng, floor, roadmap = self._rng, None, None
        if self.kind.endswith("lanes"):
            side_m = 3 + 0.6 * robots
            roadmap = random_roadmap(rng, robots + 6, side_m, one_way=0.3, roles=True, limits=True)
        else:
            size_m = rng.choice((0.625, 0.75) if self.kind == "small cells" else (0.75, 1.0))
            side = round(rng.uniform(3, 4.2) / size_m)
            floor = Floor.of_cells("map", np.ones((side, side), bool), size_m, (0.0, 0.0))
            roadmap = self._places(side * size_m) if self.kind != "small cells" else None
        piece_m = rng.choice((1.0, 1.5)) * (self.kind == "cut lanes")
        settings = PlanSettings(axes="x-y", lane_piece_m=piece_m)
        self._lay_out(site_loading.Site(settings, self._robots, floor, roadmap))

    def _lay_out(self, site):
        self._site = site
        self.graph = self._site.lanes()
        self.points = dict(enumerate(map(tuple, self.graph.site.positions_m.tolist())))
        self._locations = {at: location for location, at in self.points.items()}

    def _places(self, side_m):
        rng, roadmap = self._rng, Roadmap(Text("site", ""))
        for name in "abc":
            at = tuple(round(rng.uniform(0.3, side_m - 0.3), 2) for _ in "xy")
            node = Node(name, at, rng.choice((Role.PLAIN, Role.PARKING, Role.PASS_THROUGH)))
            roadmap.add_node(name, node, None, rng.choice(("", "", "mutex")))
        return roadmap

    def _scatter(self, robots):
        """As many as find room, or none on a site that will not do."""
        traffic, found, taken = self.graph.site.traffic, [], set()
        gaps_m = (math.dist(*pair) for pair in combinations(self.points.values(), 2))
        if not traffic.has_zones or min(gaps_m) < DISTINCT_M:
            return []
        for location in self._rng.sample(range(len(self.points)), len(self.points)):
            zones = set(traffic.zones_along(np.array([location], np.int32)).tolist())
            if not (zones & taken or traffic.has_role(location, Role.PASS_THROUGH)):
                found.append(self.points[location])
                taken |= zones
        return found[:robots]

    def _chain(self, tail, head):
        """The places along a lane of the roadmap."""
        names = self.graph.site.names
        prefix = f"{names[min(tail, head)]}-{names[max(tail, head)]}."
        inner = [n for n, name in enumerate(names) if name.startswith(prefix)]
        return [self.points[n] for n in (tail, *(inner if tail < head else inner[::-1]), head)]

    def _numbers(self, points):
        return np.array([self._locations[tuple(at)] for at in points], np.int32)


def _parts(chain):
    """The pieces of a lane, and the places that cut it."""
    return *pairwise(chain), *zip(chain[1:-1])
