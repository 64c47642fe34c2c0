"""What a user asks to launch. Arguments override the parameter file and the defaults."""

from __future__ import annotations

import os
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ses_ros.bringup.arguments import read_arguments
from ses_ros.bringup.parameter_file import ParameterFile, read_parameter_file
from ses_ros.bringup.programs import declared_by, groups_of, programs_for
from ses_ros.bringup.settings import LaunchSettings, S, pick
from ses_ros.errors import InputError, warnings_to
from ses_ros.files.limits import MAX_ROBOTS
from ses_ros.files.text import quoted, shown
from ses_ros.fleet.settings import PlanSettings
from ses_ros.fleet.site_loading import read_roadmap
from ses_ros.plan.formats.detection import Kind, Source
from ses_ros.plan.model import default_names
from ses_ros.resources import share_path

_PATHS = ("plan", "map", "roadmap", "keepout", "scenario", "run_dir")
_EXAMPLE_RUN = {"time_scale": 5.0, "delay_probability": 0.01, "delay_range_s": (25, 35), "seed": 1}


@dataclass(frozen=True)
class Request:
    """Each value is checked by itself, but not yet against the others or the plan."""

    launch: LaunchSettings
    values: Mapping[str, Any]
    node_values: Mapping[str, Mapping[str, Any]]
    notes: tuple[str, ...]
    """Messages for the user, mostly about input that will have no effect."""
    is_idle_fleet: bool = False
    """Whether the robots start without routes, wherever they are."""
    namespaces: tuple[str, ...] = ()
    """The namespaces in which the parameter file has sections for our nodes."""

    def settings(self, group: type[S], program: str = "") -> S:
        """A group's values in the fleet, or as one program sees them."""
        return pick(group, {**self.values, **self.node_values.get(program, {})})

    def parameters(self, program: str) -> dict[str, Any]:
        """All parameters of one program."""
        groups = (self.settings(group, program) for group in groups_of(program))
        own = {name: value for group in groups for name, value in vars(group).items()}
        return {"use_sim_time": self.launch.use_sim_time, **own}


def read_request(arguments: Mapping[str, str], *, has_example: bool = True) -> Request:
    """Reads the launch arguments, and the parameter file that they name.

    With `has_example`, the example stands in for a plan and a site if neither is given.
    """
    given = read_arguments(arguments)
    file = read_parameter_file(given["params_file"]) if "params_file" in given else ParameterFile()
    values = file.values | given
    launch = LaunchSettings.of(values)
    _check_plan_source(values)
    notes = []
    if has_example and not (values.get("plan") or _has_site(values)):
        notes.append("no plan is given, so the example runs")
        values = _EXAMPLE_RUN | values
        values["plan"] = str(share_path("resource/warehouse.txt"))
        values["map"] = str(share_path("resource/warehouse.map"))
    values |= {name: _absolute(name, values[name]) for name in _PATHS if values.get(name)}
    is_idle_fleet = _is_idle_fleet(values)
    if is_idle_fleet and launch.robots:
        if launch.robots > MAX_ROBOTS:
            raise InputError(f"robots:={launch.robots} is more than the limit of {MAX_ROBOTS}")
        values["robot_names"] = values.get("robot_names") or default_names(launch.robots)
        if len(values["robot_names"]) != launch.robots:
            raise InputError(
                f"robots:={launch.robots} does not fit robot_names: give only one of them"
            )
    if launch.driver == "cmd_vel":
        values["sim_input"] = "cmd_vel"

    if launch.driver == "vda5050":
        values = _for_vehicles(values)
    node_values = {
        program: {name: value for name, value in own.items() if name not in given}
        for program, own in file.node_values.items()
    }
    notes += [f"params_file: {quoted(node)} is not a node of ses_ros" for node in file.other_nodes]
    read = declared_by(LaunchSettings, *groups_of(*programs_for(launch)))
    notes += [f"no node of this launch reads {name}" for name in given if name not in read]
    return Request(launch, values, node_values, tuple(notes), is_idle_fleet, tuple(file.namespaces))


def _for_vehicles(values: Mapping[str, Any]) -> dict[str, Any]:
    # A vehicle that knows the layout refuses any node that is not in it.
    filled = {"lane_piece_m": 0.0, **values}
    if filled.get("vehicles_know_layout", "auto") == "auto":
        filled["vehicles_know_layout"] = "true"
    if filled.get("roadmap") and "vda5050_map_id" not in filled:
        # The checks that follow give the warnings.
        with warnings_to(lambda _: None):
            map_id = read_roadmap(pick(PlanSettings, filled)).map_id
        filled |= {"vda5050_map_id": map_id} if map_id else {}
    return filled


def _is_idle_fleet(values: Mapping[str, Any]) -> bool:
    if values.get("plan") or values.get("scenario") or not _has_site(values):
        return False
    # A libMultiRobotPlanning map brings its own scenario.
    is_idle = bool(values.get("roadmap")) or Source(values["map"]).kind is not Kind.PROBLEM
    if is_idle and not (values.get("robot_names") or values.get("robots")):
        raise InputError(
            "a map or roadmap alone is not a fleet: add a scenario:= to plan for, or "
            "robot_names:= or robots:= for a fleet that starts idle"
        )
    return is_idle


def _has_site(values: Mapping[str, Any]) -> bool:
    return bool(values.get("map") or values.get("roadmap"))


def _check_plan_source(values: Mapping[str, Any]) -> None:
    if values.get("scenario") and not (values.get("plan") or _has_site(values)):
        raise InputError("a scenario needs a map:= or roadmap:= to plan on")
    if values.get("robots") and (values.get("plan") or not _has_site(values)):
        raise InputError(
            "robots:= says how many to plan for, or to place: give map:= or roadmap:=, and no plan"
        )


def _absolute(name: str, path: str) -> str:
    """Also expands `~`, which the shell leaves alone in `plan:=~/plan.txt`."""
    absolute = str(Path(os.path.expanduser(path)).absolute())
    try:
        absolute.encode()
    except UnicodeError:
        raise InputError(f"{name}: ROS takes only UTF-8 paths, not {shown(absolute)}") from None
    return absolute
