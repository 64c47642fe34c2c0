"""How long real moves take."""

from __future__ import annotations

import math

import numpy as np

from ses_ros.arrays import Floats, Ints
from ses_ros.fleet.settings import RobotSettings
from ses_ros.graph.stpg import MAX_DELAY_TICKS
from ses_ros.plan.model import PlacedPlan
from ses_ros.planner.router import Durations
from ses_ros.site.locations import Point
from ses_ros.site.traffic import Role

_SHARP_TURN_RAD = math.radians(30)
_DIRECTIONS = 16


class Motion:
    """For each visit, its point, and the length and the time of the move into it."""

    def __init__(self, plan: PlacedPlan, settings: RobotSettings) -> None:
        self.speeds_mps = list(map(settings.speed_of, range(len(plan.robots))))
        points = plan.site.positions_m[plan.locations]
        self.points: list[Point] = [(x, y) for x, y in points.tolist()]
        steps = np.diff(points, axis=0, prepend=points[:1])
        steps[plan.starts[plan.has_route]] = 0
        self.lengths_m: Floats = np.hypot(steps[:, 0], steps[:, 1])
        turns = turn_between(np.diff(np.arctan2(steps[:, 1], steps[:, 0]), prepend=0))
        # Which way a robot faces at its start is not known, so allow for the worst.
        turns[(plan.starts + 1)[plan.starts < plan.goals]] = math.pi
        self.turns_rad: Floats = turns
        """The turn before the move."""
        traffic = plan.site.traffic
        is_passed = traffic.has_role(plan.locations, Role.PASS_THROUGH)
        self.passed_through = frozenset(np.flatnonzero(is_passed).tolist())
        """The visits at which a robot is not to stop."""
        limits_mps = traffic.limits_mps(np.roll(plan.locations, 1), plan.locations)
        self._speeds_mps = np.minimum(np.array(self.speeds_mps)[plan.robot_of], limits_mps)
        self._settings = settings

    def durations(self, tick_s: float) -> Ints:
        """The usual times in whole ticks."""
        speeds_mps = self._speeds_mps
        usual_s = self.lengths_m / speeds_mps + turning_s(
            self.turns_rad, speeds_mps, self._settings
        )
        ticks: Ints = np.maximum(np.rint(usual_s / tick_s), 1).astype(np.int32)
        return ticks


def real_durations(
    segments: Floats, limits_mps: Floats | float, robots: RobotSettings, tick_s: float
) -> Durations:
    """Of a site's lanes and of the turns between them, for a robot of the median speed."""
    speed_mps, sector_rad = float(np.median(robots.max_speed_mps)), math.tau / _DIRECTIONS
    x, y = (segments[:, 1] - segments[:, 0]).T
    headings = np.arctan2(y, x)
    # Counted from one lane, so that the lanes of a turned grid lie in the middle of their sectors.
    sectors = np.rint((headings - headings[:1]) / sector_rad).astype(np.int32) % _DIRECTIONS
    angles = np.arange(_DIRECTIONS) * sector_rad
    turns_s = turning_s(turn_between(angles[:, None] - angles), speed_mps, robots)
    times_s = np.hypot(x, y) / np.minimum(limits_mps, speed_mps)
    ticks = np.clip(np.rint(times_s / tick_s), 1, MAX_DELAY_TICKS)
    return Durations(ticks.astype(np.int32), sectors, np.rint(turns_s / tick_s).astype(np.int32))


def turn_between(differences_rad: Floats) -> Floats:
    """The size of the shorter turn, for differences of two headings."""
    turns: Floats = np.abs((differences_rad + math.pi) % math.tau - math.pi)
    return turns


def turning_s(turns_rad: Floats, speed_mps: Floats | float, settings: RobotSettings) -> Floats:
    """What each turn costs. A robot stops only for the sharp ones."""
    stop_and_go_s = speed_mps / settings.max_acceleration_mps2
    return turns_rad / settings.max_turn_rate_radps + (turns_rad > _SHARP_TURN_RAD) * stop_and_go_s


def delay_ticks(delays_s: Floats, tick_s: float) -> Ints:
    """Delays as the search takes them."""
    ticks: Ints = np.minimum(np.ceil(delays_s / tick_s), MAX_DELAY_TICKS).astype(np.int32)
    return ticks
