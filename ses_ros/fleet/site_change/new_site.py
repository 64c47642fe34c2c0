"""The records that put a fleet on an edited site, within its plan and while its robots drive."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import replace

import numpy as np

from ses_ros.fleet.live_messages import Presence, Tail
from ses_ros.fleet.messages import FleetPlan
from ses_ros.fleet.notices import some_names
from ses_ros.fleet.site_change.editions import Edition
from ses_ros.fleet.site_change.findings import Findings
from ses_ros.fleet.site_change.matching import Matching
from ses_ros.fleet.state.closures import Closures
from ses_ros.fleet.state.goals import FAILED, Goal
from ses_ros.fleet.state.records import Record, record
from ses_ros.fleet.state.routes import LiveRoutes
from ses_ros.fleet.state.site_fields import lane_fields
from ses_ros.fleet.state.splices import UnsafeOrderError, check_can_finish
from ses_ros.fleet.state.state import FleetState
from ses_ros.graph.execution import unit_arrival_times
from ses_ros.graph.tpg import NOBODY, TPG
from ses_ros.plan.lane_uses import own_lanes
from ses_ros.site.lane_graph import NO_LANE, LaneGraph
from ses_ros.site.traffic import Role

_REJOINS = "it joins again once it is put on a place"


def site_records(
    state: FleetState, offered: FleetPlan, findings: Findings, *, is_launch: bool
) -> list[Record]:
    """There are none if the site is the same. They are void if `findings` has conflicts."""
    return _SiteChange(state, offered, findings, is_launch=is_launch).records()


class _SiteChange:
    def __init__(
        self, state: FleetState, offered: FleetPlan, findings: Findings, *, is_launch: bool
    ) -> None:
        self._state, self._graph, self._names = state, state.graph, state.roster.robots
        self._offered, self._findings, self._is_launch = offered, findings, is_launch
        self._old = state.given.lanes or own_lanes(state.given.plan)
        self._reserved = [state.graph.reserved(r).tolist() for r in range(len(self._names))]
        self._edition = Edition(
            self._old,
            offered.require_lanes(),
            offered.plan.walls_m,
            self._reserved,
            state.rules.robots.room,
        )
        self._lanes = self._edition.lanes
        self._matching = Matching(self._old, self._lanes, offered.plan)
        self._rejoining: list[int] = []

    def records(self) -> list[Record]:
        state, lanes, walls_m = self._state, self._lanes, self._offered.plan.walls_m
        has_new_walls = not np.array_equal(walls_m, state.given.plan.walls_m)
        if lanes.is_same_as(self._old) and not has_new_walls:
            return []
        self._findings.notes.append(_summary(self._old, lanes, has_new_walls=has_new_walls))
        for robot in state.ways_back:
            remedy = "launch on the earlier site, and " * self._is_launch + "wait until it is there"
            self._findings.forbid(f"{self._names[robot]} is on its way back", remedy)
        for robot in filter(self._graph.is_on_floor, range(len(self._names))):
            self._check_stretch(robot)
        routes = self._routes()
        moved, endings = self._goals()
        site = record(
            "site",
            **lane_fields(replace(self._offered, lanes=lanes)),
            **routes.fields(),
            moved=sorted(moved.items()),
            closures=self._closures().fields(),
        )
        return [*map(self._rejoin_record, self._rejoining), *endings, site]

    def _check_stretch(self, robot: int) -> None:
        reserved, name, place = self._reserved[robot], self._names[robot], self._old.site.describe
        is_leaving = self._state.roster.presence[robot] is Presence.LEAVING
        if is_leaving:
            return
        if not self._edition.has_way_on(reserved[-1]):
            verb = "stands at" if len(reserved) == 1 else "is released to"
            self._lose_place(
                robot, f"{name} {verb} {place(reserved[-1])}, which the new site lacks"
            )
        elif lost := self._edition.lost_lanes(reserved):
            way = " to ".join(map(self._old.site.name, lost[0]))
            fault = f"{name} is released from {way}, where the new site has no way"
            if self._is_launch:
                self._lose_place(robot, fault)
            else:
                self._findings.notes.append(f"{fault}: stop it if that way is not clear")

    def _lose_place(self, robot: int, fault: str) -> None:
        """Safety rule 1: while the fleet runs, a robot that may yet drive keeps its release."""
        findings, is_at_rest = self._findings, len(self._reserved[robot]) == 1
        self._rejoining.append(robot)
        if self._state.roster.presence[robot] is Presence.LEAVING:
            findings.forbid(fault, f"wait until {self._names[robot]} has left")
        elif self._is_launch and is_at_rest:
            findings.notes.append(f"{fault}, so {_REJOINS}")
        elif self._is_launch:
            remedy = "launch on the earlier site, and let it drive on"
            findings.lose(fault, remedy, f"{_REJOINS} and its client is restarted")
        elif is_at_rest:
            findings.lose(fault, "send it elsewhere first, or remove it", _REJOINS)
        else:
            findings.forbid(fault, "reload once it has driven on, or has come to rest")

    def _rejoin_record(self, robot: int) -> Record:
        index = self._graph.released[robot] + 1
        return record(
            "robot", name=self._names[robot], presence="joining", index=index, locations=()
        )

    def _routes(self) -> LiveRoutes:
        """As many routes as the new site allows. The others end where they are released to."""
        everyone = range(len(self._names))
        while rival := self._rivals(bare := self._cut(set(everyone))):
            one, other = sorted(rival, key=self._reluctance)
            fault = f"{self._names[one]} shares a zone of the new site with {self._names[other]}"
            self._lose_place(one, fault)
        kept = self._cut({robot for robot in everyone if not self._keeps_route(robot)})
        with suppress(UnsafeOrderError):
            if not self._rivals(kept):
                check_can_finish(kept)
                return kept
        return bare

    def _reluctance(self, robot: int) -> tuple[bool, bool, bool]:
        """Of two robots in one zone, the one that is easier to move joins again."""
        is_leaving = self._state.roster.presence[robot] is Presence.LEAVING
        return is_leaving, len(self._reserved[robot]) > 1, robot in self._state.goals.stays

    def _keeps_route(self, robot: int) -> bool:
        graph, lanes = self._graph, self._lanes.current
        if not graph.is_on_floor(robot):
            return True
        ahead = graph.route(robot, graph.released[robot])
        return not (
            (lanes.numbers(ahead[:-1], ahead[1:]) == NO_LANE).any()
            or lanes.site.traffic.has_role(ahead[-1], Role.PASS_THROUGH)
        )

    def _cut(self, robots: set[int]) -> LiveRoutes:
        """The routes on the new site, in the order of one execution of the old order."""
        graph, reached = self._graph, list(self._graph.reached)
        for robot in self._rejoining:
            reached[robot] = graph.released[robot] + 1
        tails = [Tail(robot, graph.released[robot] + 1) for robot in {*robots, *self._rejoining}]
        routes = graph.routes.with_tails(reached, tails)
        plan = replace(routes.plan, site=self._lanes.site)
        if not len(plan.locations):
            return LiveRoutes(TPG(plan, routes.tpg.order), routes.firsts)
        whole = graph.routes.with_tails(graph.reached)
        times = unit_arrival_times(whole.on_floor()[0])[whole.zeros[plan.robot_of] + routes.indices]
        is_released = routes.indices <= np.array(graph.released)[plan.robot_of]
        times = times + ~is_released * (times.max() + 1)
        return LiveRoutes(TPG(plan, routes.tpg.order).with_times(times), routes.firsts)

    def _rivals(self, routes: LiveRoutes) -> tuple[int, int] | None:
        """Two robots of which the second is released into space that the first has yet to leave."""
        plan, enters, before = routes.plan, routes.plan.spans.enters, routes.tpg.before
        robots = plan.robot_of[enters]
        is_released = routes.indices[enters] <= np.array(self._graph.released)[robots]
        found = np.flatnonzero(is_released & (before != NOBODY) & (robots[before] != robots))
        return (robots.item(before[found[0]]), robots.item(found[0])) if len(found) else None

    def _goals(self) -> tuple[dict[int, int], list[Record]]:
        """The new location of each goal that has one, and the ends of the others."""
        moved, endings, site = dict[int, int](), list[Record](), self._lanes.site
        for robot, queue in self._state.goals.queues.items():
            is_placed = self._reserved[robot] and robot not in self._rejoining
            start = self._reserved[robot][-1] if is_placed else None
            for goal in queue:
                location = self._matching.stop(goal.location)
                if fault := self._goal_fault(goal, start, location):
                    name = self._names[robot]
                    self._findings.lose(
                        f"{name} has the goal {self._old.site.name(goal.location)}, but {fault}",
                        "launch on the earlier site and cancel it"
                        if self._is_launch
                        else "cancel that goal first",
                        "the goal fails",
                    )
                    endings.append(
                        record("goal_end", goal_id=goal.goal_id, state=FAILED, reason=fault)
                    )
                elif (start := location) != goal.location and location is not None:
                    moved[goal.location] = location
        self._findings.notes += (
            f"goals at {self._old.site.describe(old)} now lead to {site.describe(new)}"
            for old, new in moved.items()
        )
        return moved, endings

    def _goal_fault(self, goal: Goal, start: int | None, location: int | None) -> str:
        lanes = self._lanes
        if location is None:
            return "the new site lacks that place"
        if lanes.site.traffic.has_role(location, Role.PASS_THROUGH):
            return "the new site lets no robot stop there"
        if start is not None and not lanes.leads_to(start, location):
            # A goal that was out of reach before fails by itself, and is not the edit's doing.
            is_old = start < len(self._old.site)
            if not is_old or self._old.leads_to(start, goal.location):
                return f"no way of the new site leads there from {lanes.site.name(start)}"
        return ""

    def _closures(self) -> Closures:
        """What the new site lacks stays closed where it was, since a lane may pass there."""
        closures = self._state.closures
        kept, lost = self._matching.closures(closures, self._findings.notes)
        return replace(closures, places=kept.places | lost.places, lanes=kept.lanes | lost.lanes)


def _summary(old: LaneGraph, new: LaneGraph, *, has_new_walls: bool) -> str:
    before, after = (
        {lanes.site.name(at): at for at in lanes.site.places() if at not in lanes.retired}
        for lanes in (old, new)
    )
    places = {
        "new": [name for name in after if name not in before],
        "gone": [name for name in before if name not in after],
        "moved": [name for name, at in after.items() if before.get(name, at) != at],
    }
    parts = [f"{how}: {some_names(names)}" for how, names in places.items() if names]
    ours, theirs = (
        {
            ends
            for ends in zip(each.tails.tolist(), each.heads.tolist(), strict=True)
            if ends[0] not in each.retired
        }
        for each in (old.current, new.current)
    )
    if ours != theirs:
        parts.append(
            f"one-way pieces of lanes: {len(theirs - ours)} new, {len(ours - theirs)} gone"
        )
    parts += ["other walls"] * has_new_walls
    return f"the site has changed ({'; '.join(parts) or 'other rules'})"
