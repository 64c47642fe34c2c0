"""The launch arguments that choose the nodes. They are not parameters of any node."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, TypeVar

from ses_ros.errors import InputError
from ses_ros.settings import Settings, setting

S = TypeVar("S", bound=Settings)

_SIMULATORS_DRIVERS = {"builtin": ("none", "cmd_vel"), "gazebo": ("cmd_vel",)}
"""The drivers that each simulator accepts. The first is the default."""


@dataclass(frozen=True)
class LaunchSettings(Settings):
    """Which nodes run, and where they can be reached."""

    params_file: str = setting("", "A ROS parameter file. Launch arguments override it.")
    sim: str = setting(
        "builtin",
        "The built-in simulator; gazebo for robots in a Gazebo world; none for real robots.",
        choices=("builtin", "gazebo", "none"),
    )
    driver: str = setting(
        "none",
        "What turns permissions into motion; none if the robots follow permissions themselves.",
        choices=("none", "cmd_vel", "nav2", "vda5050"),
    )
    robots: int = setting(
        0,
        "How many of the scenario's robots to plan for; 0 for all. With only a map, the size of an "
        "idle fleet.",
        low=0,
    )
    rviz: bool = setting(False, "Whether to open RViz on the fleet's markers.")
    use_sim_time: bool = setting(False, "Whether to follow /clock. Always true in a simulation.")
    localhost_only: bool = setting(
        False, "Whether to keep DDS on this machine. In a simulation the default is true."
    )

    @property
    def simulated(self) -> bool:
        """Whether the robots are simulated, and so begin at their starts with every launch."""
        return self.sim != "none"

    @property
    def builtin(self) -> bool:
        """Whether the built-in simulator runs."""
        return self.sim == "builtin"

    @classmethod
    def of(cls, values: Mapping[str, Any]) -> LaunchSettings:
        """The settings among `values`, with the defaults that depend on `sim`."""
        sim = values.get("sim", cls.sim)
        if sim == "none":
            return pick(cls, values)
        drivers = _SIMULATORS_DRIVERS[sim]
        defaults = {"driver": drivers[0], "use_sim_time": True, "localhost_only": True}
        launch = pick(cls, {**defaults, **values})
        if not launch.use_sim_time:
            raise InputError(f"sim:={sim} needs use_sim_time:=true; for real robots add sim:=none")
        if launch.driver not in drivers:
            raise InputError(
                f"sim:={sim} takes driver:={' or '.join(drivers)}; otherwise add sim:=none"
            )
        return launch


def pick(group: type[S], values: Mapping[str, Any]) -> S:
    """Builds a settings group from `values`, with its defaults for any that are missing."""
    names = [declared.name for declared in group.declarations()]
    return group(**{name: values[name] for name in names if name in values})
