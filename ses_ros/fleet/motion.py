"""How long real moves take."""

from __future__ import annotations

import math

import numpy as np

from ses_ros.arrays import Floats, Ints
from ses_ros.fleet.settings import RobotSettings
from ses_ros.graph.stpg import MAX_DELAY_TICKS
from ses_ros.plan.model import PlacedPlan
from ses_ros.planner.router import Durations

_SHARP_TURN_RAD = math.radians(30)
_DIRECTIONS = 16


class Moves:
    """For each of a set of moves: its length, the turn before it and its usual duration."""

    def __init__(
        self,
        steps_m: Floats,
        headings_before_rad: Floats,
        speeds_mps: Floats,
        settings: RobotSettings,
    ) -> None:
        """`steps_m` has a row (x, y) for each move. A heading of NaN counts as the worst."""
        self.lengths_m: Floats = np.sqrt(np.square(steps_m[:, 0]) + np.square(steps_m[:, 1]))
        turns_rad = turn_between(headings_of(steps_m) - headings_before_rad)
        self.turns_rad: Floats = np.fmin(turns_rad, math.pi)
        self._speeds_mps, self._settings = speeds_mps, settings

    @property
    def times_s(self) -> Floats:
        """The duration of each move, for a robot that need not wait."""
        speeds_mps = self._speeds_mps
        return self.lengths_m / speeds_mps + turning_s(self.turns_rad, speeds_mps, self._settings)


class Motion(Moves):
    """For each visit of a plan, the move into it."""

    def __init__(self, plan: PlacedPlan, settings: RobotSettings) -> None:
        own_mps = np.array(list(map(settings.speed_of, range(len(plan.robots)))))
        points_m = plan.site.positions_m.take(plan.locations, axis=0)
        steps_m = np.diff(points_m, axis=0, prepend=points_m[:1])
        steps_m[plan.starts[plan.has_route]] = 0
        before_rad, sets_off = np.roll(headings_of(steps_m), 1), plan.starts < plan.goals
        before_rad[plan.starts[sets_off] + 1] = math.nan
        traffic, self._robot_of = plan.site.traffic, plan.robot_of
        limits_mps = traffic.limits_mps(np.roll(plan.locations, 1), plan.locations)
        speeds_mps = np.minimum(own_mps[plan.robot_of], limits_mps)
        super().__init__(steps_m, before_rad, speeds_mps, settings)

    def durations(self, tick_s: float, paces: Floats | None = None) -> Ints:
        """The usual durations in whole ticks, multiplied by each robot's pace if that is given."""
        times_s = self.times_s if paces is None else self.times_s * paces[self._robot_of]
        ticks: Ints = np.maximum(np.rint(times_s / tick_s), 1).astype(np.int32)
        return ticks


def headings_of(steps_m: Floats) -> Floats:
    """The direction of each row (x, y)."""
    return np.arctan2(steps_m[:, 1], steps_m[:, 0])


def real_durations(
    segments: Floats,
    limits_mps: Floats | float,
    speed_mps: float,
    robots: RobotSettings,
    tick_s: float,
) -> Durations:
    """The durations of a site's lanes and of the turns between them, at this robot speed."""
    sector_rad = math.tau / _DIRECTIONS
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
    turns: Floats = np.abs(differences_rad - math.tau * np.rint(differences_rad / math.tau))
    return turns


def turning_s(turns_rad: Floats, speed_mps: Floats | float, settings: RobotSettings) -> Floats:
    """What each turn costs. A robot stops only for the sharp ones."""
    stop_and_go_s = speed_mps / settings.max_acceleration_mps2
    return turns_rad / settings.max_turn_rate_radps + (turns_rad > _SHARP_TURN_RAD) * stop_and_go_s


def delay_ticks(delays_s: Floats, tick_s: float) -> Ints:
    """Delays as the search takes them."""
    ticks: Ints = np.minimum(np.ceil(delays_s / tick_s), MAX_DELAY_TICKS).astype(np.int32)
    return ticks
