"""How long real moves take."""

from __future__ import annotations

import math

import numpy as np

from ses_ros.arrays import Floats, Ints
from ses_ros.fleet.settings import RobotSettings
from ses_ros.graph.stpg import MAX_DELAY_TICKS
from ses_ros.plan.model import PlacedPlan
from ses_ros.settings import for_each_robot
from ses_ros.site.locations import Point

_SHARP_TURN_RAD = math.radians(30)


class Motion:
    """For each visit, its point, and the length and the times of the move into it."""

    def __init__(self, plan: PlacedPlan, settings: RobotSettings) -> None:
        self.speeds_mps = for_each_robot("max_speed_mps", settings.max_speed_mps, len(plan.robots))
        points = plan.site.positions_m[plan.locations]
        self.points: list[Point] = [(x, y) for x, y in points.tolist()]
        steps = np.diff(points, axis=0, prepend=points[:1])
        steps[plan.starts] = 0
        self.lengths_m: Floats = np.hypot(steps[:, 0], steps[:, 1])
        headings = np.arctan2(steps[:, 1], steps[:, 0])
        turns = np.abs((np.diff(headings, prepend=0) + math.pi) % math.tau - math.pi)
        # Which way a robot faces at its start is not known, so allow for the worst.
        turns[(plan.starts + 1)[plan.starts < plan.goals]] = math.pi
        self.turns_rad: Floats = turns
        """The turn before the move."""
        speeds = np.array(self.speeds_mps)[plan.robot_of]
        driving_s = self.lengths_m / speeds + turns / settings.max_turn_rate_radps
        stop_and_go_s = speeds / settings.max_acceleration_mps2
        self.usual_s: Floats = driving_s + np.where(turns > _SHARP_TURN_RAD, stop_and_go_s, 0)
        """With a stop only at sharp turns."""
        self.from_rest_s: Floats = driving_s + stop_and_go_s

    def durations(self, tick_s: float) -> Ints:
        """The usual times in whole ticks."""
        return np.maximum(np.rint(self.usual_s / tick_s), 1).astype(np.int32)


def delay_ticks(delays_s: Floats, tick_s: float) -> Ints:
    """Delays as the search takes them."""
    ticks: Ints = np.minimum(np.ceil(delays_s / tick_s), MAX_DELAY_TICKS).astype(np.int32)
    return ticks
