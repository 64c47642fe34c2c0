"""The parameters of the `cmd_vel` driver. Nodes that receive its commands read them too."""

from __future__ import annotations

from dataclasses import dataclass

from ses_ros.errors import InputError
from ses_ros.settings import Settings, setting


@dataclass(frozen=True)
class CmdVelSettings(Settings):
    """How velocity commands reach the robots."""

    cmd_vel_topic: str = setting("/{robot}/cmd_vel", "The topic of each robot's velocity commands.")
    cmd_vel_type: str = setting(
        "auto",
        "The commands' message type; auto is Twist up to Jazzy and TwistStamped from Kilted, as "
        "in Nav2.",
        choices=("auto", "Twist", "TwistStamped"),
    )
    base_frame_id: str = setting("base_link", "Each robot's base frame; may contain {robot}.")
    control_rate_hz: float = setting(20.0, "How often a robot is commanded.", low=5.0, high=1000.0)
    command_latency_s: float = setting(
        0.05, "The time from sending a command until the wheels act on it.", low=0.0, high=1.0
    )
    command_timeout_s: float = setting(
        0.25,
        "How long a robot keeps obeying its last command. The driver leaves room for that.",
        low=0.01,
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.command_timeout_s <= 1 / self.control_rate_hz:
            raise InputError(
                f"parameter command_timeout_s ({self.command_timeout_s:g}) must be longer than the "
                f"{1 / self.control_rate_hz:g} s between two commands at control_rate_hz"
            )

    def base_frame(self, namespace: str) -> str:
        """The frame of one robot's body."""
        return self.base_frame_id.replace("{robot}", namespace)
