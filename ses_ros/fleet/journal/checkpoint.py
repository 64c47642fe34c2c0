"""The executor's persistent state, and how it is rebuilt from the journal's records."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from ses_ros.errors import InputError
from ses_ros.fleet.journal.records import JOURNAL_VERSION, Record, timed_record
from ses_ros.fleet.journal.site_fields import (
    lane_fields,
    lanes_from_fields,
    plan_fields,
    plan_from_fields,
)
from ses_ros.fleet.live.closures import Closures
from ses_ros.fleet.live.goals import GoalBook, plan_goals
from ses_ros.fleet.live.routes import LiveRoutes
from ses_ros.fleet.live_messages import Presence, Roster, RoutesLeft, Tail
from ses_ros.fleet.messages import LivePlan
from ses_ros.fleet.settings import RobotSettings
from ses_ros.site.lane_graph import LaneGraph
from ses_ros.site.locations import Point

_ROUTE_ARRAYS = ("firsts", "offsets", "locations", "order")


@dataclass(frozen=True)
class Launch:
    """One start of a fleet by its operator. It spans any restarts of the executor."""

    launch_id: str = ""
    """Empty for an executor that was started by hand: each of its starts is a launch."""
    simulated: bool = False
    plan_digest: str = ""
    """The digest of the plan in the parameters, as it was when the launch began."""
    robot_radius_m: float = RobotSettings.robot_radius_m
    """Only the replay reads it."""


@dataclass
class Checkpoint:
    """All that an executor must know to go on where another stopped."""

    live: LivePlan
    launched_with: str
    """The digest of the plan in the parameters, which stays when a service loads the next one."""
    routes: LiveRoutes
    roster: Roster
    reached: list[int]
    released: list[int]
    follows: int | None = None
    """The id of the plan whose end positions this one starts from."""
    launch: Launch | None = None
    """The latest launch. Journal version 1 does not record it."""
    all_seen: bool = False
    """Whether that launch has seen every robot where the journal has it."""
    order_version: int = 0
    paused: bool = False
    strays: dict[int, tuple[Point, ...]] = field(default_factory=dict)
    delays: dict[int, float | None] = field(default_factory=dict)
    """The delayed robots, each with the end of its delay if that was reported."""
    faults: dict[int, str] = field(default_factory=dict)
    """The robots that are not seen on their routes. Only the replay needs that."""
    routes_are_live: bool = False
    goals: GoalBook = field(default_factory=GoalBook)
    closures: Closures = field(default_factory=Closures)
    part: int = 0
    """How many checkpoints the plan's journal has had."""
    time_s: float = 0.0
    """The steady time since the plan began, at the last record."""
    clock_s: float | None = None
    """The ROS time at the last record."""

    @classmethod
    def at_start(cls, live: LivePlan, launched_with: str) -> Checkpoint:
        """The state of a plan before anything is released."""
        routes, roster = LiveRoutes.of(live.plan), Roster.of(live.plan_id, live.plan)
        robots = len(live.plan.robots)
        return cls(live, launched_with, routes, roster, [0] * robots, [0] * robots)

    @classmethod
    def from_header(cls, header: Record) -> Checkpoint:
        """The state that a journal's first record gives."""
        origins = np.array(header["origins"], np.float64)
        live = LivePlan(header["plan_id"], plan_from_fields(header["plan"]), origins)
        state = cls.at_start(live, header["launched_with"])
        state.follows, state.paused = header["follows"], header["paused"]
        state.part = header.get("part", 0)
        return state

    @classmethod
    def from_records(cls, records: list[Record], name: str) -> Checkpoint:
        """The state after a whole journal."""
        number = 1
        try:
            state = cls.from_header(records[0])
            for record in records[1:]:
                number += 1
                state.apply(record)
        except (LookupError, TypeError, ValueError) as error:
            raise InputError(f"{name}, line {number}: unreadable record ({error!r})") from None
        return state

    def opening_records(self, clock_s: float) -> list[Record]:
        """The first records of a journal, from which this state can be rebuilt."""

        def record(kind: str, **fields: object) -> Record:
            return timed_record(kind, self.time_s, clock_s, **fields)

        header = {
            "journal_version": JOURNAL_VERSION,
            "plan_id": self.live.plan_id,
            "part": self.part,
            "launched_with": self.launched_with,
            "follows": self.follows,
            "paused": self.paused,
            "origins": self.live.origins.tolist(),
            "plan": plan_fields(self.live.plan),
        }
        records = [header, record("lanes", **lane_fields(self.live.lanes))]
        if self.launch:
            records.append(record("launch", **vars(self.launch)))
        records += [record("all_seen")] * self.all_seen + [record("live")] * self.routes_are_live
        if self.part:
            records.append(record("checkpoint", **self._checkpoint_fields()))
        if self.closures:
            records.append(record("closures", **self.closures.fields()))
        if self.strays:
            records.append(record("strays", strays=stray_rows(self.strays)))
        if self.faults:
            records.append(record("faults", faults=list(self.faults.items())))
        for robot, until_s in self.delays.items():
            records.append(record("delay", robot=robot, until_s=until_s))
        return records

    def apply(self, record: Record) -> None:
        """Takes the next record."""
        self.time_s, self.clock_s = record["time_s"], record["clock_s"]
        match record["type"]:
            case "moves":
                for robot, reached, released in record["moves"]:
                    self.reached[robot], self.released[robot] = reached, released
            case "swap":
                self.routes = self.routes.with_order(np.array(record["visits"], np.int32))
                self.order_version += 1
            case "pause":
                self.paused = record["paused"]
            case "launch":
                self.launch = Launch(*(record[name] for name in vars(Launch())))
                self.all_seen = False
            case "all_seen":
                self.all_seen = True
            case "strays":
                self.strays = {}
                for robot, x, y in record["strays"]:
                    self.strays[robot] = (*self.strays.get(robot, ()), (x, y))
            case "faults":
                self.faults = dict(record["faults"])
            case "delay":
                self.delays[record["robot"]] = record["until_s"]
            case "delay_over":
                del self.delays[record["robot"]]
            case _:
                self._apply_to_live_routes(record)

    def go_live(self) -> None:
        """From now on routes may change."""
        if not isinstance(self.live.lanes, LaneGraph):
            raise ValueError("routes cannot change without lanes")
        self.routes_are_live, self.goals = True, plan_goals(self.live.plan, self.reached)
        self.routes = self.routes.on_site(self.live.lanes.site)

    def _apply_to_live_routes(self, record: Record) -> None:
        match record["type"]:
            case "lanes":
                self.live = replace(self.live, lanes=lanes_from_fields(record))
            case "live":
                self.go_live()
            case "splice":
                tails = [Tail(*tail) for tail in record["tails"]]
                routes = self.routes.with_tails(self.reached, tails)
                queues = np.array(record["queues"], np.int32).reshape(-1, 2)
                self.routes = routes.with_order(routes.visits_in(queues))
                self.order_version += 1
            case "goal" | "goal_end" | "stay_over":
                self.goals.apply(record)
            case "closures":
                self.closures = Closures.from_fields(record)
            case "robot":
                self._change_robot(record)
            case "checkpoint":
                self._restore(record)
            case unknown:
                raise ValueError(f"unknown type {unknown}")

    def _change_robot(self, record: Record) -> None:
        presence = Presence[record["presence"].upper()]
        self.roster = self.roster.changed(record["name"], presence)
        if presence is Presence.LEAVING:
            return
        robot, index = self.roster.robots.index(record["name"]), record["index"]
        self.reached[robot : robot + 1] = self.released[robot : robot + 1] = [index]
        tail = Tail(robot, index, tuple(record["locations"]))
        self.routes = self.routes.with_tails(self.reached, [tail], self.roster.robots)
        self.order_version += 1
        if presence is Presence.PRESENT:
            self.closures = self.closures.with_obstacle(record["name"], None)

    def _checkpoint_fields(self) -> dict[str, Any]:
        left = self.routes.message(self.live.plan_id, self.order_version)
        return {
            "order_version": self.order_version,
            "roster_version": self.roster.version,
            "robots": self.roster.robots,
            "presence": [presence.name.lower() for presence in self.roster.presence],
            "reached": self.reached,
            "released": self.released,
            **{name: getattr(left, name).tolist() for name in _ROUTE_ARRAYS},
            "goals": self.goals.fields(),
        }

    def _restore(self, record: Record) -> None:
        plan_id, self.order_version = self.live.plan_id, record["order_version"]
        presence = tuple(Presence[name.upper()] for name in record["presence"])
        self.roster = Roster(plan_id, record["roster_version"], tuple(record["robots"]), presence)
        self.reached, self.released = list(record["reached"]), list(record["released"])
        self.goals = GoalBook.from_fields(record["goals"])
        arrays = (np.array(record[name], np.int32) for name in _ROUTE_ARRAYS)
        left = RoutesLeft(plan_id, self.order_version, *arrays)
        if self.routes_are_live:
            self.routes = LiveRoutes.from_message(left, self.roster.robots, self.routes.plan.site)
        else:
            self.routes = self.routes.with_order(left.order)


def stray_rows(strays: dict[int, tuple[Point, ...]]) -> list[list[float]]:
    """The field of a `strays` record."""
    return [[robot, *at] for robot, places in strays.items() for at in places]
