"""Tiny sites."""

from dataclasses import dataclass, replace
from functools import cache, cached_property
from itertools import chain, permutations, product

import numpy as np

from ses_ros.fleet.settings import RobotSettings
from ses_ros.graph.shared_space import with_shared_space
from ses_ros.site.lane_graph import LaneGraph
from ses_ros.site.locations import NamedSite
from ses_ros.site.zones import with_zones
from support.fleet_plans import fleet_plan
from support.zone_cases import apart_m

_ROOM = RobotSettings().room


@dataclass(frozen=True, eq=False)
class Site:
    paths: tuple
    """One (x, y) a timestep for each robot."""
    lanes: tuple = ()
    """Each can be driven both ways. Without any, routes are fixed."""
    spots: tuple = ()
    """Where a robot may be put down to join."""
    reroutes: bool = False
    """Whether routes are live from the start, rather than from the first request."""
    is_idle: bool = False
    """Whether the fleet has no plan. Each path then only says where its robot stands."""
    shared: frozenset = frozenset()
    """The ends of the lanes that cross without a node. The product has to find that zone."""
    edited: "Site | None" = None
    """What its file becomes."""

    @cached_property
    def points(self):
        """By location, so the plan's come first."""
        later = self.edited.lanes if self.edited else ()
        return tuple(dict.fromkeys(chain(*self.paths, *self.lanes, *later)))

    def neighbours(self, point):
        """Before the edit or after it."""
        lanes = dict.fromkeys((*self.lanes, *(self.edited.lanes if self.edited else ())))
        return [lane[lane[0] == point] for lane in lanes if point in lane]

    def has_way(self, start, end):
        """A lane, or the rest of one from a point on it that is no place."""
        if any(start in lane for lane in self.lanes):
            return (start, end) in self.lanes or (end, start) in self.lanes
        return any(end in lane and not apart_m((start, start), lane) for lane in self.lanes)

    def area(self, point):
        """Visits are ordered together wherever this is the same."""
        return self.shared if point in self.shared else point

    def planned(self, paths):
        live = fleet_plan(paths)
        return replace(live, plan=with_shared_space(live.plan, _ROOM)) if self.shared else live

    def offered(self):
        live = self.planned(self.paths)
        if not self.lanes:
            return live
        points = list(dict.fromkeys(chain(*self.paths * (not self.is_idle), *self.lanes)))
        named = NamedSite(tuple(f"at {x:g},{y:g}" for x, y in points), np.array(points, float))
        ends = np.array([list(map(points.index, lane)) for lane in self.lanes], np.int32)
        lanes = LaneGraph.of(named, ends.ravel(), ends[:, ::-1].ravel())
        if self.shared:
            lanes = with_zones(lanes, _ROOM.gap_m)
        plan, none = live.plan, np.zeros(0, np.int32)
        if self.is_idle:
            offsets = np.zeros_like(plan.offsets)
            plan = replace(plan, offsets=offsets, locations=none, times=none, site=named)
        return replace(live, plan=plan, lanes=lanes)


def _fixed(*paths):
    return Site(paths)


# The smallest site on which one robot waits for another, for the costly mixes of faults.
ONE_STEP = _fixed(
    ((1, 0), (2, 0)),
    ((0, 0), (0, 0), (1, 0)),
)
CROSSING = _fixed(
    ((-1, 0), (0, 0), (1, 0)),
    ((0, -1), (0, -1), (0, -1), (0, 0), (0, 1)),
)
# The first robot is not released into the crossing at once, so a swap can race with its release.
LONG_CROSSING = _fixed(
    ((-3, 0), (-2, 0), (-1, 0), (0, 0), (1, 0)),
    ((0, -1),) * 5 + ((0, 0), (0, 1)),
)
CONVOY = _fixed(
    ((1, 0), (2, 0), (3, 0), (4, 0)),
    ((0, 0), (0, 0), (1, 0), (2, 0), (3, 0)),
)
TURNING_BACK = _fixed(
    ((-1, 0), (0, 0), (-1, 0)),
    ((0, -1), (0, -1), (0, -1), (0, 0), (0, 1)),
)
PASSING_BAY = _fixed(
    ((0, 0), (1, 0), (1, 1), (1, 1), (1, 1), (1, 0), (2, 0)),
    ((2, 0), (2, 0), (2, 0), (1, 0), (0, 0)),
)
THREE_ROBOTS = _fixed(
    ((-1, 0), (0, 0), (1, 0)),
    ((0, -1), (0, -1), (0, 0), (0, 1)),
    ((-1, -1), (-1, -1), (-1, -1), (0, 0), (1, 1)),
)

# Four places in a T, with B in the middle and D as the bay.
A, B, C, D = (0, 0), (1, 0), (2, 0), (1, 1)
_TEE = ((A, B), (B, C), (B, D))
# As ONE_STEP.
FOLLOWING = Site(((B, C), (A, A, B)), _TEE, spots=(A, B))
LIVE_FOLLOWING = replace(FOLLOWING, reroutes=True)
# The first robot cannot rest at B, since the second must pass there after it.
MERGING = Site(((A, B, C), (D, D, D, B, A)), _TEE)
# The order can be swapped here, before the routes go live.
CROSSING_WITH_LANES = replace(
    CROSSING, lanes=tuple(((0, 0), end) for end in ((-1, 0), (1, 0), (0, -1), (0, 1)))
)
PARKED = Site(((A,), (B,)), _TEE, spots=(C,), reroutes=True)
IDLE = Site(((A,), (B,)), _TEE, spots=(C,), is_idle=True)

# The way from B to C becomes one round by D and E.
E = (2, 1)
_ROUND = Site(((A,), (B,)), ((A, B), (B, D), (D, E), (E, C)), is_idle=True)
REBUILT = replace(FOLLOWING, edited=_ROUND)
IDLE_REBUILT = replace(IDLE, edited=_ROUND)
# B was only a cut in the lane from A to C, and goes while a robot may be there.
_UNCUT = Site(((A,), (C,)), ((A, C),), is_idle=True)
RECUT = Site(((B, C), (A, A, B)), ((A, B), (B, C)), shared=frozenset((A, B, C)), edited=_UNCUT)
PARKED_RECUT = replace(RECUT, paths=((A,), (B,)), reroutes=True)

# Two lanes that cross without a node.
WEST, EAST, SOUTH, NORTH = (-1, 0), (1, 0), (0, -1), (0, 1)
_ACROSS, _ENDS = ((WEST, EAST), (SOUTH, NORTH)), frozenset((WEST, EAST, SOUTH, NORTH))
ZONE = Site((((-2, 0), WEST, EAST), (SOUTH, SOUTH, SOUTH, NORTH)), shared=_ENDS)
ZONE_WITH_LANES = Site(((WEST, EAST), (SOUTH, SOUTH, NORTH)), _ACROSS, shared=_ENDS)
# The plan needs no zone, so that comes only with the live routes.
PARKED_AT_ZONE = Site(((WEST,), (SOUTH,)), _ACROSS, shared=_ENDS, reroutes=True)


def way_back(paths):
    """The same drive with time reversed."""
    steps = max(map(len, paths))
    return [(path + path[-1:] * (steps - len(path)))[::-1] for path in paths]


@cache
def reorderings(site, routes):
    """Every way to order the visits of the areas that have several, safe or not."""
    queues = {}
    for visit, point in enumerate(filter(None, chain(*routes))):
        queues.setdefault(site.area(point), []).append(visit)
    shared = (permutations(queue) for queue in queues.values() if len(queue) > 1)
    return [tuple(chain(*orders)) for orders in product(*shared)]
