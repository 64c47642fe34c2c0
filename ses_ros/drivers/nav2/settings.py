"""The parameters of the `nav2` driver."""

from __future__ import annotations

from dataclasses import dataclass

from ses_ros.settings import Settings, setting


@dataclass(frozen=True)
class Nav2Settings(Settings):
    """How goals reach each robot's controller server."""

    nav2_action: str = setting(
        "/{robot}/follow_path", "The name of each robot's FollowPath action."
    )
    nav2_speed_limit_topic: str = setting(
        "/{robot}/speed_limit",
        "The speed limit topic of each controller server, used if the site has limits.",
    )
    nav2_controller_id: str = setting("", "The controller to use, if Nav2 has several.")
    nav2_goal_checker_id: str = setting("", "The goal checker to use, if Nav2 has several.")
    nav2_progress_checker_id: str = setting(
        "", "The progress checker to use, if Nav2 has several (not in Humble)."
    )
    nav2_corner_rad: float = setting(
        0.5, "A goal ends at any sharper turn, so that no corner is cut.", low=0.01, high=1.6
    )
    nav2_retry_s: float = setting(
        1.0, "The pause (wall time) before a failed goal is sent again.", low=0.01
    )
    nav2_timeout_s: float = setting(
        3.0, "A goal with no feedback for this long (wall time) is sent again.", low=0.1
    )
    nav2_clear_costmap_service: str = setting(
        "/{robot}/local_costmap/clear_entirely_local_costmap",
        "The service that is called after Nav2 has aborted a goal, before the goal is sent again.",
    )
    nav2_controller_node: str = setting(
        "/{robot}/controller_server", "The node whose goal tolerance is checked at start-up."
    )

    @property
    def templates(self) -> tuple[str, ...]:
        """The name templates that contain `{robot}`."""
        services = self.nav2_clear_costmap_service, self.nav2_controller_node
        return self.nav2_action, self.nav2_speed_limit_topic, *services
