"""Judges the poses that a robot at rest has sent for a few seconds."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from itertools import combinations

import numpy as np

from ses_ros.fleet.clock import CLOCK_SKEW_S
from ses_ros.fleet.messages import Pose
from ses_ros.fleet.settings import RobotSettings
from ses_ros.site.lane_graph import LaneGraph
from ses_ros.site.locations import Point, coordinates

_LEAST_RATE_HZ = 4.0
_LEAST_POSES = 3
_SHARE_OF_TIMEOUT = 0.5
"""A gap or an age beyond this will pass `pose_timeout_s` on a bad day."""
_MOVING_SHARE = 0.7
"""Poses that end this far along their whole spread have gone somewhere, and are not just noisy."""


@dataclass
class Sample:
    """All that has come from one robot."""

    poses: list[Pose] = field(default_factory=list)
    heard_s: list[float] = field(default_factory=list)
    """The steady time at which each came."""
    ages_s: list[float] = field(default_factory=list)
    """Of those with a stamp, by this host's ROS clock."""
    unreadable: int = 0

    def add(self, pose: Pose, wall_s: float, clock_s: float) -> None:
        """Takes the next pose."""
        if not math.isfinite(pose.x + pose.y + pose.yaw):
            self.unreadable += 1
            return
        self.poses.append(pose)
        self.heard_s.append(wall_s)
        self.ages_s += [clock_s - pose.stamp_s] * bool(pose.stamp_s and clock_s)

    @property
    def position(self) -> Point:
        """The median one."""
        x, y = np.median([(pose.x, pose.y) for pose in self.poses], axis=0).tolist()
        return x, y

    @property
    def rate_hz(self) -> float:
        """From the first pose to the last."""
        return (len(self.poses) - 1) / ((self.heard_s[-1] - self.heard_s[0]) or math.inf)

    @property
    def noise_m(self) -> float:
        """How far the poses stray from their median."""
        position = self.position
        return max(math.dist((pose.x, pose.y), position) for pose in self.poses)

    def figures(self) -> dict[str, float | None]:
        """What was measured."""
        if not self.poses:
            return dict.fromkeys(("x", "y", "rate_hz", "age_s", "noise_m"))
        x, y = self.position
        age_s = round(float(np.median(self.ages_s)), 3) if self.ages_s else None
        measured = {"x": x, "y": y, "rate_hz": self.rate_hz}
        rounded = {name: round(value, 2) for name, value in measured.items()}
        return {**rounded, "age_s": age_s, "noise_m": round(self.noise_m, 3)}


def faults_of(sample: Sample, until_s: float, robots: RobotSettings) -> Iterator[str]:
    """For a robot from which something has come. `until_s` is when listening ended."""
    if sample.unreadable:
        yield f"{sample.unreadable} of its poses are not numbers: check its localisation"
    if not sample.poses:
        return
    gap_s = float(np.diff([*sample.heard_s, until_s]).max())
    if len(sample.poses) < _LEAST_POSES or sample.rate_hz < _LEAST_RATE_HZ:
        yield (
            f"its poses come at {sample.rate_hz:.1f} Hz: publish about ten a second, also at rest. "
            "For amcl_pose, use pose_type tf instead"
        )
    elif gap_s > _SHARE_OF_TIMEOUT * robots.pose_timeout_s:
        yield (
            f"its poses paused for {gap_s:.1f} s, and pose_timeout_s is {robots.pose_timeout_s:g}: "
            "check its network and its computer's load, or raise that"
        )
    yield from _of_stamps(sample, robots)
    if (noise_m := sample.noise_m) > robots.pose_error_m:
        first, last = ((pose.x, pose.y) for pose in (sample.poses[0], sample.poses[-1]))
        if math.dist(first, last) > _MOVING_SHARE * 2 * noise_m > 2 * robots.pose_error_m:
            yield (
                f"its pose has moved by {math.dist(first, last):.2f} m: let it stand, or if it "
                "does, check its localisation"
            )
        else:
            yield (
                f"at rest its poses stray by {noise_m:.2f} m: raise pose_error_m from "
                f"{robots.pose_error_m:g} to more than that, and arrival_tolerance_m with it"
            )


def _of_stamps(sample: Sample, robots: RobotSettings) -> Iterator[str]:
    stamps = {pose.stamp_s for pose in sample.poses}
    if len(stamps) == 1 < len(sample.poses) and 0 not in stamps:
        yield "all its poses have the same stamp, so their source only repeats itself: restart it"
    elif robots.pose_delay_s:
        return
    elif 0 in stamps:
        yield "its poses have no stamp: stamp them, or set pose_delay_s to their greatest age"
    elif sample.ages_s and (age_s := float(np.median(sample.ages_s))) < -CLOCK_SKEW_S:
        yield (
            f"its poses are stamped {-age_s:.2f} s ahead of this host's clock: synchronise the "
            "clocks, for example with chrony, and give both the same use_sim_time"
        )
    elif sample.ages_s and age_s > _SHARE_OF_TIMEOUT * robots.pose_timeout_s:
        yield (
            f"its poses are {age_s:.2f} s old by this host's clock: synchronise the clocks, for "
            "example with chrony, give both the same use_sim_time, and check the network"
        )


def faults_of_places(
    positions: Mapping[str, Point], lanes: LaneGraph | None, robots: RobotSettings
) -> Iterator[tuple[str, str]]:
    """Each robot that cannot be where its poses say, or cannot begin there, with what to do."""
    for one, other in combinations(positions, 2):
        if math.dist(positions[one], positions[other]) < robots.robot_radius_m:
            yield (
                one,
                (
                    f"its poses put it inside {other}, so they are not in one frame: use "
                    "localisation and not odometry, and give each robot its initial pose"
                ),
            )
    if lanes is None:
        return
    for name, position in positions.items():
        location, apart_m = lanes.nearest(position)
        if apart_m > robots.arrival_tolerance_m:
            yield (
                name,
                (
                    f"at {coordinates(position)} it stands on no place, and cannot join there: "
                    f"the nearest is {lanes.site.describe(location)}, {apart_m:.2f} m away. Put "
                    "it there, or check its localisation and the site's frame"
                ),
            )
