"""What the nodes tell each other, as plain values. `msg/` has the matching ROS messages."""

from __future__ import annotations

from dataclasses import dataclass, replace
from enum import IntEnum
from itertools import pairwise, starmap
from typing import NamedTuple

from ses_ros.arrays import Floats, Ints
from ses_ros.fleet.live_messages import LiveState
from ses_ros.fleet.refusals import Code, RefusedError
from ses_ros.plan.model import PlacedPlan
from ses_ros.site.lane_graph import LaneGraph
from ses_ros.site.locations import NamedSite, Point

EDITIONS = 256
DRIVER_REPORT_S = 1.0
"""The period (wall time) of the drivers' reports."""
UNDER_WAY = -1


class Pose(NamedTuple):
    """One measurement of a robot. The stamp is 0 if the sender sets none."""

    stamp_s: float
    x: float
    y: float
    yaw: float


@dataclass(frozen=True, eq=False)
class FleetPlan:
    """The plan that the executor runs."""

    plan_id: int
    """Rises with every plan that is started, also when it is the same plan again."""
    plan: PlacedPlan
    origins: Floats
    """One (x, y, yaw) row per robot: its start in the fleet's first plan, where odometry is 0."""
    lanes: LaneGraph | None = None
    """Where new routes may lead, with the plan's locations first."""
    why_fixed: str = "its lanes are not known"
    """Why there are no lanes, if there are none."""

    def require_lanes(self) -> LaneGraph:
        """The lanes. Raises `RefusedError` if the routes cannot change safely."""
        if self.lanes is None:
            raise RefusedError(
                Code.ROUTES_FIXED, f"the routes of this plan cannot change: {self.why_fixed}"
            )
        return self.lanes


class SiteEdition(NamedTuple):
    """The site of a running plan, after a change."""

    plan_id: int
    lanes: LaneGraph
    walls_m: Floats
    roadmap: str
    """The file that was reloaded, or empty."""


@dataclass(frozen=True)
class Permission:
    """Permits one robot to drive through `points`, which are the route from `first_index` on."""

    plan_id: int
    robot: str
    first_index: int
    """The last location at which the robot is known to have arrived."""
    points: tuple[Point, ...]
    """The executor never puts one location in here twice."""
    locations: tuple[str, ...]
    """The name of each point."""
    ends_at_goal: bool
    limits_mps: tuple[float, ...] = ()
    """The speed limit of each lane, if any has one. A driver takes them from the site."""

    def on_site(self, site: NamedSite) -> Permission:
        """With the speed limits of its lanes."""
        if not len(site.traffic.slow_lanes):
            return self
        return replace(self, limits_mps=tuple(starmap(site.limit_along_mps, pairwise(self.points))))

    @property
    def released_index(self) -> int:
        """The index in the route at which the robot must stop."""
        return self.first_index + len(self.points) - 1

    def breaks_with(self, held: Permission | None) -> bool:
        """Whether it does not go on from the held one, as a way back does not."""
        return (
            held is not None
            and held.plan_id == self.plan_id
            and self.first_index > held.released_index
        )

    def supersedes(self, held: Permission | None) -> bool:
        """Safety rule 1, on the robot's side: a repeated or late permission changes nothing."""
        return held is None or (self.plan_id, self.released_index, self.first_index) > (
            held.plan_id,
            held.released_index,
            held.first_index,
        )


class Tracking(IntEnum):
    """What a monitor can say of a robot's whereabouts."""

    UNSEEN = 0
    ON_ROUTE = 1
    SILENT = 2
    OFF_ROUTE = 3
    BEYOND_PERMISSION = 4
    BAD_POSE = 5

    @property
    def is_astray(self) -> bool:
        """Whether the robot is seen somewhere that it does not hold."""
        return self in (Tracking.OFF_ROUTE, Tracking.BEYOND_PERMISSION)


class RobotProgress(NamedTuple):
    """Everything a monitor knows about one robot, so that any report replaces all earlier ones."""

    robot: str
    reached: int
    released: int
    """How far the monitor knows the robot to be released."""
    tracking: Tracking
    delayed: bool
    x: float
    y: float


@dataclass(frozen=True)
class Progress:
    """A monitor's report on some of its robots."""

    plan_id: int
    source: int
    """A random number that identifies one run of a monitor."""
    sequence: int
    robots: tuple[RobotProgress, ...]


class DriverReport(NamedTuple):
    """What a driver knows about one robot."""

    robot: str
    rests_at: int
    """The route index to which it has brought the robot, with nothing left; or `UNDER_WAY`."""
    trouble: str
    """Why the robot makes no progress, in words; or empty."""


class DriverReports(NamedTuple):
    """One driver's reports."""

    plan_id: int
    takes_ways_back: bool
    robots: tuple[DriverReport, ...]


@dataclass(frozen=True, eq=False)
class Snapshot:
    """The executor's state at one moment."""

    plan_id: int
    order_version: int
    rejected_proposals: int
    revision: int
    """Changes whenever a delay begins, ends or gets a new estimate."""
    reached: Ints
    released: Ints
    delays_s: Floats
    """For each robot, how much longer it is expected to stand still."""
    live: LiveState | None = None
    """Only once routes are live. `revision` then changes with the wishes too."""
    edition: int = 0
    """The edition of the lanes that its numbers refer to, of which only `EDITIONS` differ."""
