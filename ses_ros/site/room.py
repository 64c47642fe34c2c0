"""How much room robots need."""

from __future__ import annotations

from dataclasses import dataclass


@dataclass(frozen=True)
class Room:
    """A robot strays from the lanes it holds by at most the arrival tolerance plus pose error."""

    radius_m: float
    tolerance_m: float
    pose_error_m: float

    @property
    def least_lane_m(self) -> float:
        """On a shorter lane, arrival at one end cannot be told from arrival at the other."""
        return 2 * (self.tolerance_m + self.pose_error_m)

    @property
    def gap_m(self) -> float:
        """How far apart two lanes must be for robots to drive both at once."""
        return 2 * self.radius_m + self.least_lane_m

    @property
    def passing_m(self) -> float:
        """How far a lane must be from the pose of a robot that stands still."""
        return self.gap_m - self.tolerance_m

    def explain_least_lane(self) -> str:
        """How `least_lane_m` is calculated, for a message."""
        return f"2 x ({self._stray}) = {self.least_lane_m:g} m"

    def explain_gap(self) -> str:
        """How `gap_m` is calculated, for a message."""
        return f"2 x (radius {self.radius_m:g} m + {self._stray}) = {self.gap_m:g} m"

    @property
    def _stray(self) -> str:
        return f"arrival tolerance {self.tolerance_m:g} m + pose error {self.pose_error_m:g} m"
