"""The small floors with lanes: all of them, or with dead ends, one-way lanes or traps."""

from dataclasses import replace

import numpy as np

from ses_ros.fleet.messages import LivePlan
from ses_ros.fleet.plan_loading import start_poses
from ses_ros.plan.clearance import check_lane_clearance
from ses_ros.plan.model import PlacedPlan
from ses_ros.site.lane_graph import LaneGraph
from ses_ros.site.locations import NamedSite
from ses_ros.site.well_formed import capacity
from support.faults.site import Site
from support.fleet_plans import STEPS, live_plan

LAYOUTS = ("all lanes", "dead ends", "one-way lanes", "traps")


class LiveSite(Site):
    """A place is named by its position, since each plan numbers the locations anew."""

    def __init__(self, rng, robots):
        super().__init__(rng, robots)
        self.layout = rng.choices(LAYOUTS, (3, 3, 3, 1))[0]
        self.places = list(self.points.values())
        self.onward = {
            at: [self.points[to] for i, j in STEPS if (to := (x + i, y + j)) in self.points]
            for (x, y), at in self.points.items()
        }
        if self.layout != "all lanes":
            self._thin_out()
        lanes = self._lanes_from([])
        check_lane_clearance(lanes, robots.room)
        most, self.locations_apart = capacity(lanes)
        self.well_formed_for = 0 if self.locations_apart else most

    @property
    def lanes(self):
        return [(tail, head) for tail, heads in self.onward.items() for head in heads]

    def within_reach(self, start, avoiding=()):
        found, frontier = {start}, [start]
        while frontier:
            fresh = {at for at in self.onward[frontier.pop()] if at not in avoiding} - found
            found |= fresh
            frontier += fresh
        return found

    def idle_fleet(self, names):
        none, site = np.zeros(0, np.int32), NamedSite((), np.zeros((0, 2)))
        offsets = np.zeros(len(names) + 1, np.int32)
        plan = PlacedPlan(tuple(names), offsets, none, none, site, np.zeros((0, 5)))
        return LivePlan(1, plan, start_poses(plan, (0.0,)), self._lanes_from([]))

    def plan(self, plan_id, starts):
        """Random walks along the lanes, from each named robot's start."""
        rng, paths = self._rng, [[start] for start in starts.values()]
        for _ in range(rng.randint(4, 8)):
            for path in rng.sample(paths, len(paths)):
                taken = {other[-1] for other in paths} | {other[-2] for other in paths if other[1:]}
                free = [at for at in self.onward[path[-1]] if at not in taken]
                path.append(rng.choice(free) if free else path[-1])
        live = live_plan(paths, plan_id)
        first = list(map(tuple, live.plan.site.positions_m.tolist()))
        plan = replace(live.plan, robots=tuple(starts))
        return replace(live, plan=plan, lanes=self._lanes_from(first))

    def _thin_out(self):
        rng = self._rng
        for tail, head in rng.sample(self.lanes, rng.randint(4, len(self.lanes) // 2)):
            dropped = [(tail, head), (head, tail)][: 1 + (self.layout == "dead ends")]
            if head not in self.onward[tail] or tail not in self.onward[head]:
                continue
            for one, other in dropped:
                self.onward[one].remove(other)
            if self.layout != "traps" and head not in self.within_reach(tail):
                for one, other in dropped:
                    self.onward[one].append(other)

    def _lanes_from(self, first):
        numbers = {at: n for n, at in enumerate(dict.fromkeys([*first, *self.places]))}
        site = NamedSite(tuple(f"({x:g},{y:g})" for x, y in numbers), np.array([*numbers], float))
        ends = np.array([[numbers[at] for at in lane] for lane in self.lanes], np.int32)
        return LaneGraph.of(site, *ends.T)


def written(position):
    """As the operator types it."""
    return "{!r},{!r}".format(*position)


def off_floor(number):
    """Where a robot is kept that takes no part."""
    return -20.0 - 3 * number, -20.0
