"""The small floors with lanes: all of them, or with dead ends, one-way lanes or traps."""

import math
from copy import copy
from dataclasses import replace
from itertools import combinations, pairwise, starmap

import numpy as np

from ses_ros.errors import InputError
from ses_ros.fleet import site_loading
from ses_ros.fleet.messages import FleetPlan
from ses_ros.fleet.plan_loading import start_poses
from ses_ros.fleet.settings import PlanSettings
from ses_ros.plan.clearance import check_lane_clearance
from ses_ros.plan.model import PlacedPlan
from ses_ros.site.geometry import outlines
from ses_ros.site.lane_graph import LaneGraph
from ses_ros.site.locations import NamedSite
from ses_ros.site.well_formed import capacity
from support.faults.live import edits, tight_spots
from support.faults.site import Site
from support.faults.zoned_site import DISTINCT_M, ZonedSite
from support.fleet_plans import STEPS, fleet_plan
from support.zone_cases import GAP_M, apart_m

LAYOUTS = ("all lanes", "dead ends", "one-way lanes", "traps")
ROOM_M = 0.8
MOST_STATES = 1000


class LiveSite(Site):
    """A place is named by its position, since each plan numbers the locations anew."""

    risky_goals = ()
    moved = frozenset()
    """The positions of the site before this edit, whose places now lie elsewhere."""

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

    def edited(self):
        """A copy with a lane or a place more or less, or None if robots could not drive that."""
        rng, site = self._rng, copy(self)
        site.onward = {at: list(heads) for at, heads in self.onward.items()}
        site.edit = rng.choice(("add_a_place", "drop_a_place", "drop_a_lane"))
        tail, head = rng.choice(self.lanes)
        if site.edit == "drop_a_lane":
            site.onward[tail].remove(head)
        elif site.edit == "drop_a_place":
            del site.onward[head]
            site.onward = {at: [to for to in tos if to != head] for at, tos in site.onward.items()}
        else:
            edge = max(self.places)
            site.onward[edge].append(new := (edge[0] + 1.5, edge[1]))
            site.onward[new] = [edge]
        site.places = list(site.onward)
        site._measure()
        return site if site.locations_apart <= self.locations_apart else None

    def covers(self, tail, head):
        """Whether a robot may drive straight between two points. These sites have no walls."""
        return True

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
        return FleetPlan(1, plan, start_poses(plan, (0.0,)), self._lanes_from([]))

    def plan(self, plan_id, starts):
        """Random walks along the lanes, from each named robot's start."""
        rng, paths = self._rng, [[start] for start in starts.values()]
        for _ in range(rng.randint(4, 8)):
            for path in rng.sample(paths, len(paths)):
                taken = {other[-1] for other in paths} | {other[-2] for other in paths if other[1:]}
                free = [at for at in self.onward[path[-1]] if at not in taken]
                path.append(rng.choice(free) if free else path[-1])
        live = fleet_plan(paths, plan_id)
        first = list(map(tuple, live.plan.site.positions_m.tolist()))
        plan = replace(live.plan, robots=tuple(starts))
        return replace(live, plan=plan, lanes=self._lanes_from(first))

    def _measure(self):
        lanes = self._lanes_from([])
        check_lane_clearance(lanes, self._robots.room)
        self.well_formed_for, self.locations_apart, _ = capacity(lanes)
        self.main_part = set(map(tuple, lanes.site.positions_m[lanes.in_main_part].tolist()))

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
        self._tight = tight_spots.FOR_ROBOTS.get(count) if rng.random() < 0.2 else None
        super().__init__(rng, robots, count)
        self.layout = "shared space"
        self._measure()

    @property
    def risky_goals(self):
        goals = self._tight.goals if self._tight else ()
        return [(f"robot{robot}", self.points[self.graph.by_name[name]]) for robot, name in goals]

    def _draw(self, robots):
        if self._tight:
            self.kind, roadmap = self._tight.kind, self._tight.roadmap(self._rng)
            self._lay_out(site_loading.Site(PlanSettings(), self._robots, None, roadmap))
        else:
            super()._draw(robots)

    def _scatter(self, robots):
        if self._tight:
            return [self.points[self.graph.by_name[name]] for name in self._tight.starts]
        return super()._scatter(robots)

    def edited(self):
        site = copy(self)
        site.edit, files = edits.edited(self._rng, self._site)
        try:
            site._lay_out(files)
            site._read_rules()
            site._measure()
        except InputError:
            return None
        names, new = self.graph.site.names, site.graph
        site.moved = {
            at
            for n, at in self.points.items()
            if site.points.get(new.by_name.get(names[n]), at) != at
            and n in self.graph.site.places()
        }
        is_distinct = min(starmap(math.dist, combinations(site.places, 2))) > DISTINCT_M
        return site if is_distinct and not site.locations_apart else None

    def covers(self, tail, head):
        if floor := self._site.floor:
            walls = floor.pixels.rectangles(floor.occupied)
            sides = outlines(walls).tolist()
            return all(
                apart_m((tail, head), side) > self._robots.robot_radius_m - 0.01 for side in sides
            )
        points = np.linspace(tail, head, 5).tolist()
        return all(min(apart_m((at, at), lane) for lane in self.lanes) < 0.25 for at in points)

    def _measure(self):
        self.places, self.onward = list(self.points.values()), self.open_lanes([])
        super()._measure()

    def idle_fleet(self, names):
        live = super().idle_fleet(names)
        floor = self._site.floor
        walls_m = floor.pixels.rectangles(floor.occupied) if floor else live.plan.walls_m
        return replace(live, plan=replace(live.plan, site=self.graph.site, walls_m=walls_m))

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
