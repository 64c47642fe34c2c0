"""The executor's lasting state, and how the journal's records add up to it."""

from __future__ import annotations

import hashlib
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ses_ros.errors import InputError
from ses_ros.fleet.journal.records import JOURNAL_VERSION, Record, encode, timed_record
from ses_ros.fleet.messages import LivePlan
from ses_ros.graph.tpg import TPG
from ses_ros.plan.model import PlacedPlan
from ses_ros.site.locations import NamedSite, Point


@dataclass(frozen=True)
class Launch:
    """One start of a fleet by its operator, which outlasts any restart of its executor."""

    launch_id: str = ""
    """Empty for an executor that was started by hand: each of its starts is a launch."""
    simulated: bool = False
    plan_digest: str = ""
    """Of the plan in the parameters, as it was when the launch began."""


@dataclass
class Checkpoint:
    """All that an executor must know to go on where another stopped."""

    live: LivePlan
    launched_with: str
    """The digest of the plan in the parameters, which stays when a service loads the next one."""
    tpg: TPG
    reached: list[int]
    released: list[int]
    follows: int | None = None
    """The id of the plan whose end positions this one starts from."""
    launch: Launch | None = None
    """The latest one. Version 1 does not record it."""
    all_seen: bool = False
    """Whether that launch has seen every robot where the journal has it."""
    order_version: int = 0
    paused: bool = False
    strays: dict[int, tuple[Point, ...]] = field(default_factory=dict)
    delays: dict[int, float | None] = field(default_factory=dict)
    """The delayed robots, each with the end of its delay if that was reported."""
    time_s: float = 0.0
    """The steady time since the plan began, at the last record."""
    clock_s: float | None = None
    """The ROS time at the last record."""

    @classmethod
    def at_start(cls, live: LivePlan, launched_with: str) -> Checkpoint:
        """Before anything is released."""
        robots = len(live.plan.robots)
        return cls(live, launched_with, TPG.from_plan(live.plan), [0] * robots, [0] * robots)

    @classmethod
    def from_records(cls, records: list[Record], name: str) -> Checkpoint:
        """The state after a whole journal."""
        number = 1
        try:
            header = records[0]
            origins = np.array(header["origins"], np.float64)
            live = LivePlan(header["plan_id"], _plan_from_fields(header["plan"]), origins)
            state = cls.at_start(live, header["launched_with"])
            state.follows, state.paused = header["follows"], header["paused"]
            for record in records[1:]:
                number += 1
                state._apply(record)
        except (LookupError, TypeError, ValueError) as error:
            raise InputError(f"{name}, line {number}: unreadable record ({error!r})") from None
        return state

    def opening_records(self, clock_s: float) -> list[Record]:
        """What the journal begins with, for a plan of which nothing is released yet."""
        header = {
            "journal_version": JOURNAL_VERSION,
            "plan_id": self.live.plan_id,
            "launched_with": self.launched_with,
            "follows": self.follows,
            "paused": self.paused,
            "origins": self.live.origins.tolist(),
            "plan": _plan_fields(self.live.plan),
        }
        records = [header]
        if self.launch:
            records.append(timed_record("launch", 0, clock_s, **vars(self.launch)))
        if self.all_seen:
            records.append(timed_record("all_seen", 0, clock_s))
        for robot, until_s in self.delays.items():
            records.append(timed_record("delay", 0, clock_s, robot=robot, until_s=until_s))
        return records

    def _apply(self, record: Record) -> None:
        self.time_s, self.clock_s = record["time_s"], record["clock_s"]
        match record["type"]:
            case "moves":
                for robot, reached, released in record["moves"]:
                    self.reached[robot], self.released[robot] = reached, released
            case "swap":
                self.tpg = self.tpg.with_changes(np.array(record["visits"], np.int32))
                self.order_version += 1
            case "pause":
                self.paused = record["paused"]
            case "launch":
                self.launch = Launch(
                    record["launch_id"], record["simulated"], record["plan_digest"]
                )
                self.all_seen = False
            case "all_seen":
                self.all_seen = True
            case "strays":
                self.strays = {}
                for robot, x, y in record["strays"]:
                    self.strays[robot] = (*self.strays.get(robot, ()), (x, y))
            case "delay":
                self.delays[record["robot"]] = record["until_s"]
            case "delay_over":
                del self.delays[record["robot"]]
            case unknown:
                raise ValueError(f"unknown type {unknown}")


def plan_digest(plan: PlacedPlan) -> str:
    """The same for two plans exactly when robots would drive them alike."""
    fields = _plan_fields(plan)
    del fields["walls_m"]
    return hashlib.sha256(encode(fields)).hexdigest()


def _plan_fields(plan: PlacedPlan) -> dict[str, Any]:
    return {
        "robots": plan.robots,
        "offsets": plan.offsets.tolist(),
        "locations": plan.locations.tolist(),
        "times": plan.times.tolist(),
        "location_names": plan.site.names,
        "positions_m": plan.site.positions_m.tolist(),
        "walls_m": plan.walls_m.tolist(),
    }


def _plan_from_fields(fields: dict[str, Any]) -> PlacedPlan:
    return PlacedPlan(
        robots=tuple(fields["robots"]),
        offsets=np.array(fields["offsets"], np.int32),
        locations=np.array(fields["locations"], np.int32),
        times=np.array(fields["times"], np.int32),
        site=NamedSite(tuple(fields["location_names"]), np.array(fields["positions_m"])),
        walls_m=np.array(fields["walls_m"], np.float64).reshape(-1, 5),
    )
