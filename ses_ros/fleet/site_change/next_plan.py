"""The state in which a fleet at rest begins its next plan, with all that was ordered."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import replace

from ses_ros.arrays import Floats
from ses_ros.fleet.clock import Moment
from ses_ros.fleet.live_messages import Presence
from ses_ros.fleet.messages import FleetPlan
from ses_ros.fleet.notices import some_names
from ses_ros.fleet.refusals import Code, RefusedError
from ses_ros.fleet.site_change.findings import Findings
from ses_ros.fleet.site_change.matching import Matching
from ses_ros.fleet.state.closures import Closures
from ses_ros.fleet.state.goals import FAILED, Ending, Goal, plan_goals
from ses_ros.fleet.state.records import Record, files_record, record, timed
from ses_ros.fleet.state.state import FleetState
from ses_ros.site.geometry import ROUNDING_M
from ses_ros.site.locations import coordinates
from ses_ros.site.traffic import Role


def check_at_rest(state: FleetState, *, takes_goals: bool = False) -> None:
    """Refuses a change of plan while any robot could move. A plan with routes takes no goals."""
    graph, names = state.graph, state.roster.robots
    asked = [goal for goal in state.goals.open.values() if not goal.of_plan]
    moving = [name for r, name in enumerate(names) if graph.reached[r] < graph.released[r]]
    has_plan_left = len(asked) < len(state.goals.open) or not (takes_goals or state.finished)
    if asked and not takes_goals:
        owners = some_names(list(dict.fromkeys(names[goal.robot] for goal in asked)))
        fault = f"goals are still open: wait for them, or cancel those of {owners}"
    elif has_plan_left and not state.paused:
        fault = "the fleet is still running its plan, neither finished nor paused"
    elif moving:
        fault = f"the fleet is not at rest: {some_names(moving)} may still move"
    else:
        return
    raise RefusedError(Code.NOT_AT_REST, fault)


def is_untouched(state: FleetState) -> bool:
    """Whether no robot has been placed or moved, and no goal depends on where they are."""
    has_goals = any(not goal.of_plan for goal in state.goals.open.values())
    return state.follows is None and not (any(state.graph.released) or has_goals)


def after(earlier: FleetPlan, offered: FleetPlan, origins: Floats) -> FleetPlan:
    """`offered` as the successor of `earlier`. Its id is higher even if the clock was set back."""
    return replace(offered, plan_id=max(offered.plan_id, earlier.plan_id + 1), origins=origins)


def next_state(
    state: FleetState,
    offered: FleetPlan,
    findings: Findings,
    now: Moment,
    time_s: float,
    *,
    is_launch: bool,
) -> FleetState:
    """`time_s` is the old plan's running time. The result is void if `findings` has conflicts."""
    # Nothing depends on its positions yet, so a first launch that went wrong is simply replaced.
    trusts_places = not (is_launch and is_untouched(state))
    origins = offered.origins.copy()
    if trusts_places:
        check_at_rest(state, takes_goals=not offered.plan.has_route.any())
        _check_starts(state, offered, findings, is_launch=is_launch)
        for name, origin in zip(state.given.plan.robots, state.given.origins, strict=True):
            if name in offered.plan.robots and not state.is_idle_fleet:
                origins[offered.plan.robots.index(name)] = origin
    follows = state.given.plan_id if trusts_places else None
    new = FleetState(after(state.given, offered, origins), state.rules, follows)
    for each in _Orders(state, new, findings, time_s).records(trusts_places=trusts_places):
        new.apply(timed(each, 0.0, now.clock_s))
    if not is_launch:
        new.apply(timed(files_record(state.site_files), 0.0, now.clock_s))
    return new


def _check_starts(
    state: FleetState, offered: FleetPlan, findings: Findings, *, is_launch: bool
) -> None:
    names, numbers = state.roster.robots, {n: r for r, n in enumerate(offered.plan.robots)}
    if len(state.rules.robots.max_speed_mps) > 1 and offered.plan.robots != state.given.plan.robots:
        findings.forbid(
            "max_speed_mps has a value for each robot",
            "the new plan must list the same robots in the same order",
        )
    if not offered.plan.has_route.any():
        return
    for robot in filter(state.graph.is_on_floor, range(len(names))):
        if (number := numbers.get(names[robot])) is None:
            (place,) = state.graph.reserved_names(robot)
            findings.forbid(
                f"the new plan lacks {names[robot]}, which stands at {place}",
                "give it a route, if only of that one location",
            )
        elif offered.plan.has_route[number]:
            _check_start(state, robot, offered, number, findings, is_launch=is_launch)
    for robot in state.strays:
        if names[robot] not in numbers and not state.graph.is_on_floor(robot):
            findings.forbid(
                f"the new plan lacks {names[robot]}, which is seen on the floor",
                "take it off and remove it, or remove it with its position",
            )


def _check_start(
    state: FleetState,
    robot: int,
    offered: FleetPlan,
    number: int,
    findings: Findings,
    *,
    is_launch: bool,
) -> None:
    name, robots = state.roster.robots[robot], state.rules.robots
    (point,), (place,) = state.graph.reserved_points(robot), state.graph.reserved_names(robot)
    start, stray_at = offered.origins[number, :2], state.strays.get(robot, (None,))[-1]
    if stray_at and math.dist(stray_at, start) <= robots.arrival_tolerance_m:
        return
    starts = f"the new plan starts {name} at {offered.plan.place_of(offered.plan.starts[number])}"
    if (apart_m := math.dist(point, start)) > robots.pose_error_m + ROUNDING_M:
        findings.forbid(
            f"{starts}, {apart_m:.2f} m from {place}, where it stands", "start it there"
        )
    # A launch has yet to see its robots, which may have been put back since the last one.
    elif stray_at and state.all_seen and not is_launch:
        findings.forbid(
            f"{starts}, but it is at {coordinates(stray_at)}", "put it back, or start it there"
        )


class _Orders:
    """Gives the records that carry orders over. Each is applied before the next is made."""

    def __init__(self, old: FleetState, new: FleetState, findings: Findings, time_s: float) -> None:
        self._old, self._new, self._findings, self._time_s = old, new, findings, time_s
        self._names = old.roster.robots
        self._matching = None
        if old.given.lanes and new.given.lanes:
            self._matching = Matching(old.lanes, new.lanes, new.given.plan)

    def records(self, *, trusts_places: bool) -> Iterator[Record]:
        old, new = self._old, self._new
        if old.launch:
            yield record("launch", **vars(old.launch))
        yield record("pause", paused=old.paused)
        # A robot that is new, or was off its route, may stand anywhere.
        standing = {name for r, name in enumerate(self._names) if old.graph.is_on_floor(r)}
        is_known = (
            standing == set(new.roster.robots) and new.plan.has_route.all() and not old.strays
        )
        roster, closures = list(self._roster(trusts_places=trusts_places)), self._closures()
        if old.all_seen and is_known and all(presence == "gone" for _, presence in roster):
            yield record("all_seen")
        has_goals = any(not goal.of_plan for goal in old.goals.open.values())
        if roster or closures or old.goals.stays or has_goals:
            if new.given.lanes is None:
                self._findings.forbid(
                    "the fleet has goals, holds, closures or robots that need live routes, but "
                    f"those of the new plan cannot change: {new.given.why_fixed}",
                    "mend that, or end them first",
                )
                return
            yield record("live")
        for name, presence in roster:
            yield record("robot", name=name, presence=presence, index=0, locations=())
        yield record("closures", **closures.fields())
        yield record("goals", **self._goals())
        for robot, until_s in old.delays.items():
            if until_s is not None and (number := new.numbers.get(self._names[robot])) is not None:
                yield record("delay", robot=number, until_s=until_s - self._time_s)

    def _roster(self, *, trusts_places: bool) -> Iterator[tuple[str, str]]:
        """The robots whose presence is not what the new plan says."""
        old, new = self._old, self._new
        for robot, (name, presence) in enumerate(
            zip(self._names, old.roster.presence, strict=True)
        ):
            number = new.numbers.get(name)
            is_removed = presence in (Presence.LEAVING, Presence.GONE)
            if is_removed and number is not None and new.graph.is_on_floor(number):
                self._findings.lose(
                    f"{name} has been removed, but the new plan gives it a route",
                    "add it first, or leave it out of the plan",
                    "it is in the fleet again",
                )
            elif presence is Presence.LEAVING:
                self._findings.forbid(f"{name} is still leaving", "switch it off, and let it leave")
            elif is_removed:
                yield name, "gone"
            elif number is None and (trusts_places or robot >= len(old.given.plan.robots)):
                yield name, "joining"

    def _closures(self) -> Closures:
        old, name = self._old.closures, self._old.plan.site.name
        kept, lost = (
            self._matching.closures(old, self._findings.notes)
            if self._matching
            else (Closures(), old)
        )
        for place in sorted(lost.places):
            self._lose_closure(name(place))
        for one, other in sorted(lost.lanes):
            self._lose_closure(f"the lane between {name(one)} and {name(other)}")
        placed = {name for name, r in self._new.numbers.items() if self._new.graph.is_on_floor(r)}
        obstacles = {name: at for name, at in old.obstacles.items() if name not in placed}
        return replace(kept, obstacles=obstacles)

    def _lose_closure(self, what: str) -> None:
        self._findings.lose(f"the new plan's site lacks {what}", "open that first", "it is opened")

    def _goals(self) -> dict[str, object]:
        old, new = self._old.goals, self._new
        book = plan_goals(new.given.plan, new.graph.reached)
        for goal, *how in old.ended.values():
            if not goal.of_plan and (carried := self._carried(goal)):
                book.ended[goal.goal_id] = Ending(carried, *how)
        for goal in (goal for queue in old.queues.values() for goal in queue if not goal.of_plan):
            if carried := self._carried(goal):
                book.add(carried)
                continue
            name, place = self._names[goal.robot], self._old.plan.site.name(goal.location)
            fault = f"{name} has the goal {place}, but the new site has no such place to stop at"
            self._findings.lose(fault, "cancel that goal first", "the goal fails")
            if name in new.numbers:
                book.ended[goal.goal_id] = Ending(
                    replace(goal, robot=new.numbers[name], location=0), FAILED, fault
                )
        for robot, stay in old.stays.items():
            number = new.numbers.get(name := self._names[robot])
            if number is None:
                continue
            if stay.holds and new.graph.moves[number] > 0:
                self._findings.lose(
                    f"{name} holds at its goal, but the new plan moves it",
                    f"end the hold with `ses-ros cancel`, or leave {name} there in the plan",
                    "the hold ends",
                )
                stay = stay._replace(holds=False)  # noqa: PLW2901
            book.stays[number] = stay._replace(until_s=stay.until_s - self._time_s)
        return book.fields()

    def _carried(self, goal: Goal) -> Goal | None:
        robot = self._new.numbers.get(self._names[goal.robot])
        location = self._matching.stop(goal.location) if self._matching else None
        if robot is None or location is None:
            return None
        may_stop = not self._new.lanes.site.traffic.has_role(location, Role.PASS_THROUGH)
        return replace(goal, robot=robot, location=location) if may_stop else None
