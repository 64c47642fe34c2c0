"""The one state of a fleet."""

from __future__ import annotations

from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np

from ses_ros.arrays import Mask
from ses_ros.fleet.live_messages import GoalState, Presence, Roster, Tail
from ses_ros.fleet.messages import FleetPlan
from ses_ros.fleet.settings import Rules
from ses_ros.fleet.state.closures import Closures
from ses_ros.fleet.state.goals import Goal, GoalBook, plan_goal_id, plan_goals
from ses_ros.fleet.state.graph import Edit, LiveGraph
from ses_ros.fleet.state.places import Places
from ses_ros.fleet.state.records import Launch, Record
from ses_ros.fleet.state.routes import LiveRoutes
from ses_ros.fleet.state.site_fields import with_lane_fields
from ses_ros.fleet.state.splices import is_local
from ses_ros.plan.model import PlacedPlan
from ses_ros.site.lane_graph import LaneGraph
from ses_ros.site.locations import NamedSite, Point


class FleetState:
    """All that an executor must know to go on where another stopped.

    `apply` is its only writer, while the fleet runs and when a journal is read. That enforces
    safety rule 9: whatever is in force has a record, and only a record ends it.
    """

    def __init__(self, given: FleetPlan, rules: Rules, follows: int | None = None) -> None:
        self.given, self.rules = given, rules
        self.follows = follows
        """The id of the plan whose end positions this one starts from."""
        zeros = [0] * len(given.plan.robots)
        self.graph = LiveGraph(LiveRoutes.of(given.plan), zeros, zeros)
        self.order_version = 0
        self._changed_in: dict[int, int] = {}
        self._replaced_in = 0
        self.routes_are_live = False
        self.roster = Roster.of(given.plan_id, given.plan)
        self.goals, self.closures = plan_goals(given.plan, zeros), Closures()
        self.paused = False
        self.launch: Launch | None = None
        """The latest launch. Journal version 1 does not record it."""
        self.all_seen = False
        """Whether that launch has seen every robot where the journal has it."""
        self.site_files: dict[str, str] = {}
        """The parameters `map` and `roadmap`, where a reload has replaced those of the launch."""
        self.strays: dict[int, tuple[Point, ...]] = {}
        self.delays: dict[int, float | None] = {}
        """The delayed robots, each with the end of its delay if that was reported."""
        self.ways_back: dict[int, int] = {}
        """The robots that are sent back, each with the number of lanes that it may have to undo."""
        self.faults: dict[int, str] = {}
        """The robots that are not seen on their routes. Only the replay needs that."""
        self.time_s = 0.0
        """The running time since the plan began, at the last record."""
        self.clock_s: float | None = None
        """The ROS time at the last record."""
        self._stops: dict[int, int | None] = {}

    @property
    def plan(self) -> PlacedPlan:
        """All routes in force. On live routes that takes time to build."""
        return self.graph.routes.plan

    @property
    def site(self) -> NamedSite:
        """The locations that the routes refer to."""
        return self.graph.site

    @property
    def lanes(self) -> LaneGraph:
        """Raises `RefusedError` if the routes cannot change."""
        return self.given.require_lanes()

    @property
    def finished(self) -> bool:
        """Whether every robot has arrived, and no goal is left."""
        return not self.goals.open and self.graph.reached == self.graph.moves

    @property
    def is_idle_fleet(self) -> bool:
        """Whether the fleet began without routes."""
        return not len(self.given.plan.locations)

    @property
    def reroutes(self) -> bool:
        """Whether routes may change to save time."""
        reroute = self.rules.routing.reroute
        return self.is_idle_fleet if reroute == "auto" else reroute == "true"

    @cached_property
    def numbers(self) -> dict[str, int]:
        """Each robot's number, by its name."""
        return {name: robot for robot, name in enumerate(self.roster.robots)}

    @cached_property
    def places(self) -> Places:
        """Reads the places that users write."""
        return Places(self.lanes, self.given.plan)

    @cached_property
    def closed(self) -> Mask:
        """The lanes into which nothing may be released."""
        closed = self.closures.closed_lanes(self.lanes, self.rules.robots)
        closed[list(self.lanes.former)] = True
        return closed

    @cached_property
    def closed_ends(self) -> frozenset[tuple[int, int]]:
        """The tail and head of each of those lanes."""
        if not self.routes_are_live:
            return frozenset()
        tails, heads = self.lanes.tails[self.closed], self.lanes.heads[self.closed]
        return frozenset(zip(tails.tolist(), heads.tolist(), strict=True))

    def time_at(self, clock_s: float) -> float:
        """The running time at a ROS time. The time in which no executor ran counts too."""
        return self.time_s + (0.0 if self.clock_s is None else max(clock_s - self.clock_s, 0.0))

    def presence(self, name: str) -> Presence:
        """A robot that the fleet has never had counts as gone."""
        robot = self.numbers.get(name)
        return Presence.GONE if robot is None else self.roster.presence[robot]

    def ends_route(self, goal: Goal) -> bool:
        """Whether the robot will stay at this goal, so that all others must pass there first."""
        return goal.of_plan or not self.rules.routing.make_way

    def goal_index(self, robot: int) -> int | None:
        """The route index of a robot's next goal, if it has one and its route leads there."""
        if robot not in self._stops:
            goal = self.goals.current(robot)
            is_routed = goal and self.graph.is_on_floor(robot)
            self._stops[robot] = self._find(goal) if goal and is_routed else None
        return self._stops[robot]

    def way_back(self, robot: int) -> range:
        """The route indices of a robot's way back. A longer way's lie beyond a shorter one's."""
        lanes = self.ways_back[robot]
        end = self.graph.released[robot] + lanes * len(self.graph.reserved(robot))
        return range(end - lanes, end + 1)

    def last_index(self, robot: int) -> int:
        """The highest route index that a robot may have been sent."""
        return self.way_back(robot)[-1] if robot in self.ways_back else self.graph.released[robot]

    def changed_in(self, robot: int) -> int:
        """No version after this one has changed the robot's route. A restart may raise it."""
        return self._changed_in.get(robot, self._replaced_in)

    def shown(self, goal: Goal, state: str, reason: str = "", arrival_s: float = -1.0) -> GoalState:
        """A goal in the user's terms."""
        site = self.site if self.given.lanes is None else self.lanes.site
        place, (x, y) = site.name(goal.location), site.positions_m[goal.location].tolist()
        return GoalState(
            goal.goal_id, self.roster.robots[goal.robot], place, x, y, state, reason, arrival_s
        )

    def apply(self, record: Record, checked: LiveRoutes | Edit | None = None) -> None:
        """Takes the next record. For a splice, `checked` spares building its routes again."""
        self.time_s, self.clock_s = record["time_s"], record["clock_s"]
        match record["type"]:
            case "moves":
                self._move(record["moves"])
            case "splice":
                self._reroute(checked or self._spliced(record))
            case "goal" | "goal_end" | "stay_over":
                self._stops.pop(self.goals.apply(record), None)
            case "robot":
                self._change_robot(record)
            case "closures":
                self._close(Closures.from_fields(record))
            case "lanes" | "names" | "live" | "site" | "checkpoint" | "goals":
                self._lay_out(record)
            case _:
                self._note(record)

    def _move(self, moves: list[list[int]]) -> None:
        graph = self.graph
        for robot, reached, released in moves:
            graph.reached[robot], graph.released[robot] = reached, released
            if reached == graph.moves[robot] and not self.routes_are_live:
                # On fixed routes the arrival says it all, so this goal needs no record of its end.
                self.goals.forget(plan_goal_id(self.roster.robots[robot]))

    def _spliced(self, record: Record) -> LiveRoutes | Edit:
        graph, tails = self.graph, [Tail(*tail) for tail in record["tails"]]
        queues, times = np.array(record["queues"], np.int32).reshape(-1, 2), None
        if "times" in record:
            times = [np.cumsum(steps, dtype=np.int32) for steps in record["times"]]
        if is_local(tails, queues, times):
            return graph.edit(tails, times)
        routes = graph.routes
        if self.routes_are_live:
            routes = routes.with_tails(graph.reached, tails)
        return routes.with_order(routes.visits_in(queues))

    def _reroute(self, routes: LiveRoutes | Edit) -> None:
        self.order_version += 1
        if isinstance(routes, Edit):
            self.graph.make(routes)
            for robot in routes.robots:
                self._changed_in[robot] = self.order_version
                self._stops.pop(robot, None)
            return
        self.graph.adopt(routes)
        self._changed_in, self._replaced_in = {}, self.order_version
        if self.routes_are_live:
            self._stops.clear()

    def _change_robot(self, record: Record) -> None:
        graph, name, presence = self.graph, record["name"], Presence[record["presence"].upper()]
        self.roster = self.roster.changed(name, presence)
        self._forget("numbers")
        if presence is Presence.LEAVING:
            return
        robot, index = self.numbers[name], record["index"]
        self.ways_back.pop(robot, None)
        graph.add_robots(self.roster.robots)
        graph.reached[robot] = graph.released[robot] = index
        self._reroute(graph.edit([Tail(robot, index, tuple(record["locations"]))]))
        if presence is Presence.PRESENT and name in self.closures.obstacles:
            self._close(self.closures.with_obstacle(name, None))

    def _close(self, closures: Closures) -> None:
        self.closures = closures
        self._forget("closed", "closed_ends")

    def _lay_out(self, record: Record) -> None:
        match record["type"]:
            case "lanes":
                self.given = with_lane_fields(self.given, record)
            case "names":
                robots, offsets = tuple(record["robots"]), np.zeros(len(record["robots"]) + 1)
                idle = replace(self.given.plan, robots=robots, offsets=offsets.astype(np.int32))
                self.given = replace(self.given, plan=idle, origins=np.array(record["origins"]))
            case "live":
                self.routes_are_live = True
                self.graph.adopt(self.graph.routes.on_site(self.lanes.site))
            case "site":
                self._change_site(record)
            case "checkpoint":
                self._restore(record)
            case "goals":
                self.goals = GoalBook.from_fields(record)
        self._stops.clear()
        self._forget("numbers", "places", "closed", "closed_ends")

    def _change_site(self, record: Record) -> None:
        given = with_lane_fields(self.given, record)
        site = given.require_lanes().site
        # Drivers take a roadmap's speed limits from the plan's site.
        if len(site.traffic.roles) or len(given.plan.site.traffic.roles):
            given = replace(given, plan=replace(given.plan, site=site))
        self.given, self.routes_are_live = given, True
        self._reroute(LiveRoutes.from_fields(record, self.roster.robots, site))
        self.goals.move(dict(record["moved"]))
        self.closures = Closures.from_fields(record["closures"])

    def _restore(self, record: Record) -> None:
        presence = tuple(Presence[name.upper()] for name in record["presence"])
        robots, graph = tuple(record["robots"]), self.graph
        self.roster = Roster(self.given.plan_id, record["roster_version"], robots, presence)
        self.order_version = self._replaced_in = record["order_version"]
        self._changed_in.clear()
        graph.reached, graph.released = list(record["reached"]), list(record["released"])
        self.goals = GoalBook.from_fields(record["goals"])
        if self.routes_are_live:
            routes = LiveRoutes.from_fields(record, robots, self.lanes.site)
            graph.adopt(routes, is_timed="times" in record)
        else:
            graph.adopt(graph.routes.with_order(np.array(record["order"], np.int32)))
            self.goals = replace(plan_goals(self.plan, graph.reached), ended=self.goals.ended)

    def _note(self, record: Record) -> None:
        match record["type"]:
            case "pause":
                self.paused = record["paused"]
            case "launch":
                self.launch, self.all_seen = Launch.from_record(record), False
            case "files":
                self.site_files = record["files"]
                self.launch = replace(self.launch or Launch(), **record["digests"])
            case "all_seen":
                self.all_seen = True
            case "strays":
                self.strays = {}
                for robot, x, y in record["strays"]:
                    self.strays[robot] = (*self.strays.get(robot, ()), (x, y))
            case "way_back":
                self.ways_back[record["robot"]] = record["lanes"]
            case "faults":
                self.faults = dict(record["faults"])
            case "delay":
                self.delays[record["robot"]] = record["until_s"]
            case "delay_over":
                del self.delays[record["robot"]]
            case unknown:
                raise ValueError(f"unknown type {unknown}")

    def _forget(self, *derived: str) -> None:
        cached: dict[str, Any] = vars(self)
        for name in derived:
            cached.pop(name, None)

    def _find(self, goal: Goal) -> int | None:
        graph, robot = self.graph, goal.robot
        released, last = graph.released[robot], graph.moves[robot]
        at_end = last if graph.location(robot, last) == goal.location else None
        if goal.of_plan:
            return at_end
        # A robot does not stop at a location that it is released beyond.
        ahead = graph.route(robot, released)
        first = next(iter((released + np.flatnonzero(ahead == goal.location)).tolist()), None)
        return at_end if self.ends_route(goal) and first != graph.reached[robot] else first


def stray_rows(strays: dict[int, tuple[Point, ...]]) -> list[list[float]]:
    """The field of a `strays` record."""
    return [[robot, *at] for robot, places in strays.items() for at in places]
