"""The small floors with lanes: all of them, or with dead ends, one-way lanes or traps."""

import math
from dataclasses import replace
from itertools import pairwise

import numpy as np

from ses_ros.fleet.messages import LivePlan
from ses_ros.fleet.plan_loading import start_poses
from ses_ros.plan.clearance import check_lane_clearance
from ses_ros.plan.model import PlacedPlan
from ses_ros.site.lane_graph import LaneGraph
from ses_ros.site.locations import NamedSite
from ses_ros.site.well_formed import capacity
from support.faults.site import Site
from support.faults.zoned_site import ZonedSite
from support.fleet_plans import STEPS, live_plan
from support.zone_cases import GAP_M, apart_m

LAYOUTS = ("all lanes", "dead ends", "one-way lanes", "traps")
ROOM_M = 0.8
MOST_STATES = 1000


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
        self._measure()

    @property
    def lanes(self):
        return [(tail, head) for tail, heads in self.onward.items() for head in heads]

    def within_reach(self, start, avoiding=()):
        """While other robots stand at these."""
        onward, found, frontier = self.open_lanes(avoiding), {start}, [start]
        while frontier:
            fresh = set(onward[frontier.pop()]) - found
            found |= fresh
            frontier += fresh
        return found

    def open_lanes(self, standing):
        return {at: [to for to in heads if to not in standing] for at, heads in self.onward.items()}

    def is_jammed(self, trips):
        """Whether no robot can get to its goal, however all move. It takes zones."""
        return False

    def pieces(self, ends):
        """What closing a place or a lane closes."""
        chains = (chain for chain in self.whole_lanes if (chain[0], chain[-1]) == ends)
        return set(map(frozenset, next(map(pairwise, chains), [ends])))

    def has_room(self, place, held):
        """Whether a robot can be put there, beside one that holds these places."""
        return all(math.dist(place, at) > ROOM_M for at in held)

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

    def _measure(self):
        lanes = self._lanes_from([])
        check_lane_clearance(lanes, self._robots.room)
        most, self.locations_apart = capacity(lanes)
        self.well_formed_for = 0 if self.locations_apart else most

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


class ZonedLiveSite(ZonedSite, LiveSite):
    def __init__(self, rng, robots, count):
        super().__init__(rng, robots, count)
        self.layout, self.places = "shared space", list(self.points.values())
        self.onward = self.open_lanes([])
        self._measure()

    def idle_fleet(self, names):
        live = super().idle_fleet(names)
        return replace(live, plan=replace(live.plan, site=self.graph.site))

    def plan(self, plan_id, starts):
        live = super().plan(plan_id, list(starts.values()))
        return replace(live, plan=replace(live.plan, robots=tuple(starts)))

    def has_room(self, place, held):
        """Of a mutex the operator takes no notice."""
        stretches = pairwise((*held[:1], *held))
        return all(apart_m((place, place), each) >= GAP_M for each in stretches)

    def is_jammed(self, trips):
        """Each trip is (start, goal or None). Every state that can follow is tried."""
        first = tuple(start for start, _ in trips)
        states, seen = [first], {first}
        for state in states:
            if len(seen) > MOST_STATES or any(
                at == goal for at, (_, goal) in zip(state, trips, strict=True)
            ):
                return False
            for robot, at in enumerate(state):
                before, after = state[:robot], state[robot + 1 :]
                fresh = {(*before, to, *after) for to in self.open_lanes(before + after)[at]} - seen
                states += sorted(fresh)
                seen |= fresh
        return True

    def _lanes_from(self, _first):
        return self.graph


def written(position):
    """As the operator types it."""
    return "{!r},{!r}".format(*position)


def off_floor(number):
    """Where a robot is kept that takes no part."""
    return -20.0 - 3 * number, -20.0
