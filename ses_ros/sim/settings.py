"""The parameters of the built-in simulator."""

from __future__ import annotations

from dataclasses import dataclass

from ses_ros.errors import InputError
from ses_ros.settings import Settings, setting

LONGEST_STALL_S = 1e9


@dataclass(frozen=True)
class SimulatorSettings(Settings):
    """How the simulated robots move, stall and measure."""

    time_scale: float = setting(
        1.0, "Simulated seconds per wall-clock second, if the nodes can keep up.", low=0.01
    )
    seed: int = setting(0, "The seed for random stalls, places, goals and noise.", low=0)
    delay_probability: float = setting(
        0.0, "The chance that a move begins with a stall.", low=0.0, high=1.0
    )
    delay_range_s: tuple[float, ...] = setting(
        (10.0, 20.0), "The shortest and the longest random stall.", low=0.0, high=LONGEST_STALL_S
    )
    stalls: tuple[str, ...] = setting(
        (), "Stalls to inject, each ROBOT:MOVE:SECONDS; a robot's first move is 1."
    )
    random_goals_s: float = setting(
        0.0,
        "For this long, each robot gets a new random goal whenever it reaches its current one.",
        low=0.0,
    )
    breakdowns: tuple[str, ...] = setting(
        (),
        "Breakdowns to inject, each ROBOT:START:SECONDS. The robot is switched off at START, "
        "taken off the floor after SECONDS, and then added again elsewhere.",
    )
    sim_input: str = setting(
        "permission",
        "Whether the robots follow their permissions themselves, or a cmd_vel driver's commands.",
        choices=("permission", "cmd_vel"),
    )
    pose_rate_hz: float = setting(10.0, "How often a robot sends its pose.", low=0.1, high=1000.0)
    pose_noise_m: float = setting(
        0.01, "The largest error of a simulated pose; pose_error_m caps it.", low=0.0
    )
    max_lag_s: float = setting(
        0.3, "The clock waits when an arrival has had no new permission for this long.", low=0.0
    )
    give_up_after_s: float = setting(
        60.0,
        "The run fails when no robot has moved for this long (wall time), stalls and pauses aside.",
        low=0.1,
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        if len(self.delay_range_s) != 2 or self.delay_range_s[0] > self.delay_range_s[1]:
            raise InputError(
                "parameter delay_range_s must be [shortest, longest], not "
                f"{list(self.delay_range_s)}"
            )
