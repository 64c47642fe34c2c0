"""The node programs, which of them a launch needs, and the parameters that each reads."""

from __future__ import annotations

from functools import cache
from importlib import import_module

from ses_ros.bringup.settings import LaunchSettings
from ses_ros.settings import Declaration, Settings

PROGRAMS = (
    "executor",
    "monitor",
    "replanner",
    "simulator",
    "cmd_vel_driver",
    "cmd_vel_gate",
    "gazebo_watchdog",
    "nav2_driver",
    "vda5050_driver",
    "markers",
)


def programs_for(launch: LaunchSettings) -> list[str]:
    """The programs of one launch."""
    programs = ["executor", "replanner", "markers"]
    # VDA 5050 vehicles report their own progress.
    if launch.driver != "vda5050":
        programs.append("monitor")
    if launch.driver != "none":
        programs.append(f"{launch.driver}_driver")
    if launch.simulated:
        programs += ["simulator"] if launch.builtin else ["cmd_vel_gate", "gazebo_watchdog"]
    return programs


def module_of(program: str) -> str:
    """The module that `python -m` runs."""
    return f"ses_ros.nodes.{program}"


def groups_of(*programs: str) -> list[type[Settings]]:
    """The groups of parameters that any of these programs reads."""
    modules = (import_module(module_of(program)) for program in programs)
    return list(dict.fromkeys(group for module in modules for group in module.SETTINGS))


@cache
def declarations() -> dict[str, Declaration]:
    """Every launch argument by name: the launch's own, then the nodes' parameters."""
    return declared_by(LaunchSettings, *groups_of(*PROGRAMS))


def declared_by(*groups: type[Settings]) -> dict[str, Declaration]:
    """The parameters of these groups by name."""
    return {declared.name: declared for group in groups for declared in group.declarations()}
