"""Seeded sites whose lanes cross or come close, and a judge that knows only their geometry."""

import heapq
import math
from itertools import combinations, pairwise, product

import numpy as np

from ses_ros.files.text import Text
from ses_ros.plan.model import Plan, default_names
from ses_ros.site.layout import lay_out
from ses_ros.site.roadmap import Edge, Node, Roadmap
from ses_ros.site.traffic import Role

GAP_M = 1.0


def random_roadmap(rng, nodes, side_m, *, one_way=0.0, roles=False, limits=False):
    """Every node leads to every other. No lane is shorter than 0.6 m, but many cross."""
    roadmap = Roadmap(Text("site", ""))
    while len(roadmap.nodes) < nodes:
        point = round(rng.uniform(0, side_m), 1), round(rng.uniform(0, side_m), 1)
        if all(math.dist(point, node.position) >= 0.6 for node in roadmap.nodes):
            role = rng.choice((*[Role.PLAIN] * 6, Role.PARKING, Role.PARKING, Role.PASS_THROUGH))
            name = f"n{len(roadmap.nodes)}"
            roadmap.add_node(name, Node(name, point, role if roles else Role.PLAIN), None)

    def edge():
        return Edge(rng.choice((0.3, 0.6))) if limits and rng.random() < 0.3 else Edge()

    for new in range(1, nodes):
        near = sorted(
            range(new), key=lambda n: math.dist(*(roadmap.nodes[i].position for i in (n, new)))
        )
        one, other = rng.choice(near[:2]), rng.choice(near[:3])
        group = "mutex" if rng.random() < 0.1 else ""
        roadmap.add_edge(one, new, edge(), group)
        roadmap.add_edge(new, other if rng.random() < one_way else one, edge(), group)
        if rng.random() < 0.3:
            roadmap.add_edge(new, other, edge())
    return roadmap


def random_lanes(rng, nodes, side_m, piece_m=0.0, **kinds):
    return lay_out(random_roadmap(rng, nodes, side_m, **kinds), GAP_M, piece_m, 1.0)


def apart_m(one, other):
    """Between two stretches of two points each, by arithmetic that the product does not share."""

    def side(a, b, c):
        return (b[0] - a[0]) * (c[1] - a[1]) - (b[1] - a[1]) * (c[0] - a[0])

    def to_stretch(p, a, b):
        along = (p[0] - a[0]) * (b[0] - a[0]) + (p[1] - a[1]) * (b[1] - a[1])
        share = min(max(along / (math.dist(a, b) ** 2 or 1), 0), 1)
        return math.dist(p, [a[i] + share * (b[i] - a[i]) for i in (0, 1)])

    sides = [side(*ours, end) for ours, theirs in ((one, other), (other, one)) for end in theirs]
    if sides[0] * sides[1] < -1e-9 and sides[2] * sides[3] < -1e-9:
        return 0.0
    return min(*(to_stretch(p, *other) for p in one), *(to_stretch(p, *one) for p in other))


class Judge:
    """Says which two holds, each a pair of locations, exclude each other."""

    def __init__(self, site, groups=()):
        self._points, self._known = site.positions_m.tolist(), {}
        self._groups = [{frozenset(ends) for ends in group} for group in groups]

    def clash(self, one, other):
        if (one, other) not in self._known:
            ours, theirs = ({frozenset(each), *map(frozenset, zip(each))} for each in (one, other))
            near = apart_m(*([self._points[end] for end in each] for each in (one, other)))
            self._known[one, other] = near < GAP_M - 1e-6 or any(
                group & ours and group & theirs for group in self._groups
            )
        return self._known[one, other]

    def are_apart(self, holds):
        return not any(self.clash(*pair) for pair in combinations(holds, 2))

    def scatter(self, rng, locations, robots):
        """As many of so many robots as find room."""
        found = []
        for location in rng.sample(list(locations), len(locations)):
            if len(found) < robots and self.are_apart([(n, n) for n in (*found, location)]):
                found.append(location)
        return found

    def assert_timed_apart(self, plan, durations):
        """By the plan's times, where a move lasts `durations[visit]`."""
        holds = []
        for robot, (first, end) in enumerate(pairwise(plan.offsets.tolist())):
            for visit in range(first, end):
                here, arrival = plan.locations.item(visit), plan.times.item(visit)
                leaves = plan.times.item(visit + 1) if visit + 1 < end else math.inf
                holds.append((robot, (here, here), arrival, leaves))
                if visit > first:
                    lane = plan.locations.item(visit - 1), here
                    holds.append((robot, lane, arrival - durations[visit], arrival))
        for ours, theirs in combinations(holds, 2):
            if ours[0] != theirs[0] and max(ours[2], theirs[2]) < min(ours[3], theirs[3]):
                assert not self.clash(ours[1], theirs[1]), (ours, theirs)

    def least_cost(self, routes, delays):
        """Of unit moves, over every way to interleave them."""
        ends = tuple(len(route) - 1 for route in routes)
        heap, seen = [(0, 0, (0,) * len(routes))], set()
        while True:
            cost, time, state = heapq.heappop(heap)
            if state == ends:
                return cost
            if (time, state) in seen:
                continue
            seen.add((time, state))
            choices = [
                {at, min(at + (time >= delay), end)}
                for at, end, delay in zip(state, ends, delays, strict=True)
            ]
            step = sum(map(int.__lt__, state, ends))
            for after in product(*choices):
                if self.are_apart(
                    [(r[a], r[b]) for r, a, b in zip(routes, state, after, strict=True)]
                ):
                    heapq.heappush(heap, (cost + step, min(time + 1, max(delays)), after))


def random_walks(rng, lanes, judge, robots, moves):
    """A plan in which one robot moves at a time, clear of all others."""
    routes = [[(start, 0)] for start in judge.scatter(rng, range(len(lanes.site)), robots)]
    for time in range(1, moves * len(routes)):
        route = rng.choice(routes)
        here, others = route[-1][0], [(other[-1][0],) * 2 for other in routes if other is not route]
        heads = [
            h for h in lanes.moves[here].indices.tolist() if judge.are_apart([(here, h), *others])
        ]
        onward = [head for head in heads if head not in dict(route[-3:])]
        if heads:
            route.append((rng.choice(onward if onward and rng.random() < 0.8 else heads), time))
    locations, times = np.array([visit for route in routes for visit in route], np.int32).T.copy()
    offsets = np.cumsum([0, *map(len, routes)], dtype=np.int32)
    return Plan(default_names(len(routes)), offsets, locations, times, lanes.site)
