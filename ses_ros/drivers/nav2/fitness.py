"""What is wrong with a robot's Nav2 parameters for driving in a fleet, and what to change."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

from ses_ros.drivers.nav2.settings import Nav2Settings
from ses_ros.fleet.settings import RobotSettings

_PURE_PURSUIT = "RegulatedPurePursuitController"
_SAME_SPEED = 0.1
_SAME_SIZE_M = 0.05


@dataclass(frozen=True)
class Fitness:
    """`controller` and `costmap` give a parameter of those nodes, or None."""

    controller: Callable[[str], Any]
    costmap: Callable[[str], Any]
    speed_mps: float
    robots: RobotSettings
    settings: Nav2Settings

    def faults(self) -> list[str] | None:
        """None while the controller server is not configured."""
        checker, checkers = self._plugin("goal_checker", self.settings.nav2_goal_checker_id)
        follower, followers = self._plugin("controller", self.settings.nav2_controller_id)
        found = [
            f"its controller server has the {kind.replace('_', ' ')}s {', '.join(ids)}: name one "
            f"in nav2_{kind}_id"
            for kind, ids, chosen in (
                ("goal_checker", checkers, checker),
                ("controller", followers, follower),
            )
            if ids and chosen not in ids
        ]
        tolerance_m = self._number(f"{checker}.xy_goal_tolerance") if checker else None
        found += (
            *self._of_goals(checker, tolerance_m),
            *self._of_steering(follower),
            *self._of_size(),
        )
        return found if tolerance_m is not None or (checkers and checker not in checkers) else None

    def top_speed_mps(self) -> float:
        """No speed limit may be higher, since the controller drives as fast as a limit says."""
        follower, _ = self._plugin("controller", self.settings.nav2_controller_id)
        return min(self.speed_mps, self._own_speed_mps(follower) or math.inf)

    def _plugin(self, kind: str, named: str) -> tuple[str, list[str]]:
        listed = self.controller(f"{kind}_plugins")
        ids = list(map(str, listed)) if isinstance(listed, list) else []
        return named or (ids[0] if len(ids) == 1 else ""), ids

    def _number(self, name: str) -> float | None:
        value = self.controller(name)
        return float(value) if isinstance(value, int | float) and value > 0 else None

    def _own_speed_mps(self, follower: str) -> float | None:
        return self._number(f"{follower}.desired_linear_vel") if follower else None

    def _of_goals(self, checker: str, tolerance_m: float | None) -> Iterator[str]:
        widest_m = self.robots.arrival_tolerance_m - self.robots.pose_error_m
        if tolerance_m and round(tolerance_m - widest_m, 6) > 0:
            yield (
                f"Nav2 ends a goal {tolerance_m:g} m from its end, so it may never be seen to "
                f"arrive: set {checker}.xy_goal_tolerance to {widest_m:.2g} or less"
            )

    def _of_steering(self, follower: str) -> Iterator[str]:
        if not follower:
            return
        plugin, is_stateful, sees = (
            self.controller(f"{follower}.{name}")
            for name in ("plugin", "stateful", "use_collision_detection")
        )
        if isinstance(plugin, str) and not plugin.endswith(_PURE_PURSUIT):
            yield (
                f"its controller {follower} may steer round an obstacle, and so leave its route: "
                f"use the {_PURE_PURSUIT} of nav2_overlay.yaml"
            )
        if is_stateful is True:
            yield f"it may freeze just short of a corner: set {follower}.stateful to false"
        if sees is False:
            yield f"it will drive through obstacles: set {follower}.use_collision_detection to true"
        own_mps = self._own_speed_mps(follower)
        if own_mps and not math.isclose(own_mps, self.speed_mps, rel_tol=_SAME_SPEED):
            yield (
                f"Nav2 drives it at {own_mps:g} m/s, but its max_speed_mps is {self.speed_mps:g}: "
                f"make that and {follower}.desired_linear_vel the same"
            )

    def _of_size(self) -> Iterator[str]:
        radius_m, footprint = self.costmap("robot_radius"), self.costmap("footprint")
        is_round = isinstance(radius_m, float) and str(footprint or "").strip() in ("", "[]")
        if is_round and radius_m > self.robots.robot_radius_m + _SAME_SIZE_M:
            yield (
                f"its local costmap has a robot_radius of {radius_m:g} m, so it may see a "
                f"collision on a lane that is laid for {self.robots.robot_radius_m:g} m: make that "
                "and robot_radius_m the same"
            )
