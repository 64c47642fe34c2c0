"""A record: one change of the fleet's state, as the journal stores it."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, TypeAlias

from ses_ros.arrays import Ints
from ses_ros.fleet.live_messages import Tail
from ses_ros.fleet.settings import RobotSettings

Record: TypeAlias = dict[str, Any]


def record(kind: str, **fields: object) -> Record:
    """A record that has yet to be given its time."""
    return {"type": kind, **fields}


def files_record(files: dict[str, str] | None = None, **digests: str) -> Record:
    """Says which files a reload has put in place of the launch's own, and what it read there."""
    return record("files", files=files or {}, digests=digests)


def splice_record(
    tails: Sequence[Tail], queues: Ints | None = None, times: Sequence[Ints] | None = None
) -> Record:
    """Each of a robot's times is stored as the step from the one before."""
    fields = record("splice", tails=tails, queues=[] if queues is None else queues.ravel().tolist())
    if times is not None:
        fields["times"] = [own[:1].tolist() + (own[1:] - own[:-1]).tolist() for own in times]
    return fields


def timed(untimed: Record, time_s: float, clock_s: float) -> Record:
    """The record with its running time and its ROS time."""
    times = {"time_s": round(time_s, 3), "clock_s": round(clock_s, 3)}
    return {"type": untimed["type"], **times, **untimed}


@dataclass(frozen=True)
class Launch:
    """One start of a fleet by its operator. It spans any restarts of the executor."""

    launch_id: str = ""
    """Empty for an executor that was started by hand: each of its starts is a launch."""
    simulated: bool = False
    plan_digest: str = ""
    """This and the next two are of the files in the parameters, as they were last read."""
    robot_radius_m: float = RobotSettings.robot_radius_m
    """Only the replay reads it."""
    routes_digest: str = ""
    site_digest: str = ""
    map: str = ""
    roadmap: str = ""

    @classmethod
    def from_record(cls, fields: Record) -> Launch:
        """Journal version 2 lacks the last four fields."""
        return cls(**{name: fields[name] for name in vars(cls()) if name in fields})
