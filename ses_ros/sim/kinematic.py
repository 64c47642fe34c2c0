"""Differential-drive bodies with limits, and their collisions."""

from __future__ import annotations

import numpy as np
from scipy.spatial import KDTree

from ses_ros.arrays import Floats
from ses_ros.fleet.settings import RobotSettings


class Bodies:
    """Discs that obey velocity commands as far as their limits allow."""

    def __init__(self, poses: Floats, settings: RobotSettings) -> None:
        self.poses = np.zeros((0, 3))
        """One true (x, y, yaw) row per robot."""
        self.speeds_mps, self.turns_radps, self._max_speeds_mps = np.zeros((3, 0))
        self.is_on_floor = np.zeros(0, bool)
        """A robot that is not on the floor cannot collide."""
        self._settings = settings
        self._touching: set[tuple[int, int]] = set()
        self.add(poses)

    def add(self, poses: Floats) -> None:
        """Puts more bodies on the floor, at rest."""
        numbers = range(len(self.poses), len(self.poses) + len(poses))
        self.poses = np.vstack((self.poses, poses))
        self.speeds_mps = np.append(self.speeds_mps, np.zeros(len(poses)))
        self.turns_radps = np.append(self.turns_radps, np.zeros(len(poses)))
        self._max_speeds_mps = np.append(
            self._max_speeds_mps, [*map(self._settings.speed_of, numbers)]
        )
        self.is_on_floor = np.append(self.is_on_floor, np.ones(len(poses), bool))

    def step(self, commands: Floats, step_s: float) -> list[tuple[int, int]]:
        """Obeys one (speed, turn rate) row per robot. Returns the pairs that came into contact."""
        max_turn_radps = self._settings.max_turn_rate_radps
        change_mps = self._settings.max_acceleration_mps2 * step_s
        wanted_mps = commands[:, 0].clip(-self._max_speeds_mps, self._max_speeds_mps)
        speeds_mps = wanted_mps.clip(self.speeds_mps - change_mps, self.speeds_mps + change_mps)
        self.turns_radps = commands[:, 1].clip(-max_turn_radps, max_turn_radps)
        turns = self.turns_radps * step_s
        headings = self.poses[:, 2] + turns / 2
        distances_m = (self.speeds_mps + speeds_mps) * (step_s / 2)
        moves_m = np.column_stack((distances_m * np.cos(headings), distances_m * np.sin(headings)))
        touching = self._contacts(moves_m, float(np.abs(distances_m).max()))
        self.poses[:, :2] += moves_m
        self.poses[:, 2] += turns
        self.speeds_mps = speeds_mps
        collided, self._touching = touching - self._touching, touching
        return sorted(collided)

    def _contacts(self, moves_m: Floats, longest_m: float) -> set[tuple[int, int]]:
        """The pairs that overlap at any moment of the step, so that none slips through another."""
        diameter_m, positions_m = 2 * self._settings.robot_radius_m, self.poses[:, :2]
        pairs = KDTree(positions_m).query_pairs(diameter_m + 2 * longest_m, output_type="ndarray")
        pairs = pairs[self.is_on_floor[pairs].all(axis=1)]
        if not len(pairs):
            return set()
        first, second = pairs.T
        apart_m = positions_m[second] - positions_m[first]
        closest_m = closest_approach_m(apart_m, moves_m[second] - moves_m[first])
        return {(one, other) for one, other in pairs[closest_m < diameter_m].tolist()}


def closest_approach_m(offsets_m: Floats, moves_m: Floats) -> Floats:
    """For each row, how near the origin a point comes as it makes its move from its offset."""
    squares = np.maximum((moves_m * moves_m).sum(axis=1), np.finfo(np.float64).tiny)
    shares = (-(offsets_m * moves_m).sum(axis=1)).clip(0, squares) / squares
    distances_m: Floats = np.hypot(*(offsets_m + shares[:, None] * moves_m).T)
    return distances_m
