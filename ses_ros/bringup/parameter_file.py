"""Reads and writes ROS parameter files."""

from __future__ import annotations

import difflib
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from fnmatch import fnmatchcase
from typing import Any

import yaml

from ses_ros.bringup.arguments import declaration_of, typed
from ses_ros.bringup.programs import PROGRAMS, declared_by
from ses_ros.bringup.settings import LaunchSettings
from ses_ros.errors import InputError
from ses_ros.files.document import Bare, Entry, read_yaml
from ses_ros.files.text import quoted

_PARAMETERS = "ros__parameters"
_LAUNCH_ONLY = declared_by(LaunchSettings).keys() - {"use_sim_time"}
# `ros2 param dump` writes these for every node.
_ROS_OWN = ("qos_overrides", "start_type_description_service")
_PER_NODE = ("served_robots",)


@dataclass(frozen=True)
class ParameterFile:
    """A parameter has one value for the whole fleet, whichever node's section sets it.

    Nodes that disagreed on a radius or a tolerance would not keep the robots apart.
    """

    values: dict[str, Any] = field(default_factory=dict)
    node_values: dict[str, dict[str, Any]] = field(default_factory=dict)
    """For each program, the few parameters that may differ between nodes."""
    other_nodes: list[str] = field(default_factory=list)
    """The sections that belong to no node of ours."""
    namespaces: list[str] = field(default_factory=list)
    """The namespaces that contain sections for our nodes."""


def read_parameter_file(path: str) -> ParameterFile:
    """Reads the sections for `/**` and for our nodes. A node's section overrides `/**`."""
    root, result = read_yaml(path), ParameterFile()
    if not root.value:
        raise root.error("it holds no parameters")
    ours = []
    for node, section in _sections(root, ""):
        if programs := _programs_named(node, section):
            ours.append((programs, section))
            if (namespace := node.rpartition("/")[0].strip("/")).strip("*/"):
                result.namespaces.append(namespace)
        else:
            result.other_nodes.append(node)
    if not ours:
        raise root.error("no section is for a node of ses_ros: put the parameters under /**")

    general: dict[str, Any] = {}
    specific: dict[str, Any] = {}
    for programs, section in ours:
        for name, value, entry in _parameters(section):
            if len(programs) == len(PROGRAMS):
                scopes = [general]
            elif name in _PER_NODE:
                scopes = [result.node_values.setdefault(program, {}) for program in programs]
            else:
                scopes = [specific]
            if any(scope.setdefault(name, value) != value for scope in scopes):
                raise entry.error(f"{name} has another value above, but all nodes must share one")
    result.values.update(general | specific)
    return result


def format_parameter_file(values: Mapping[str, Any]) -> str:
    """A file from which ROS reads exactly these values."""
    lines = ["/**:", f"  {_PARAMETERS}:"]
    lines += [f"    {name}: {format_value(value)}" for name, value in values.items()]
    return "\n".join(lines) + "\n"


def format_value(value: Any) -> str:
    """One line of YAML. Text is always quoted, or ROS would take `1e3` for a number."""
    if isinstance(value, tuple):
        # ROS cannot tell the type of an empty list, and our nodes drop empty items.
        return f"[{', '.join(map(format_value, value or ('',)))}]"
    style = '"' if isinstance(value, str) else None
    return yaml.safe_dump(value, default_style=style, width=float("inf")).splitlines()[0]


def _sections(entry: Entry, node: str) -> Iterator[tuple[str, Entry]]:
    """Each `ros__parameters` with its node's name, which may be nested in namespaces."""
    for key, child in entry.mapping().items():
        if key.strip().lower() == _PARAMETERS and node:
            yield node, child
        elif isinstance(child.value, dict) and key != _PARAMETERS:
            yield from _sections(child, f"{node}/{key.strip().strip('/')}")
        else:
            raise child.error(
                f"{quoted(key)} is out of place: a parameter belongs under '{_PARAMETERS}:' (two "
                "underscores), and that under '/**:' or a node's name"
            )


def _programs_named(node: str, section: Entry) -> list[str]:
    # The namespace does not count, since the fleet may be launched in any.
    name = node.rpartition("/")[2].lower()
    programs = [program for program in PROGRAMS if fnmatchcase(program, name)]
    if not programs and (near := difflib.get_close_matches(name, PROGRAMS, n=1, cutoff=0.8)):
        raise section.error(f"there is no node {quoted(name)}: did you mean {near[0]}?")
    return programs


def _parameters(section: Entry) -> Iterator[tuple[str, Any, Entry]]:
    for key, entry in section.mapping().items() if section.value else ():
        name = key.strip().lower()
        if name.partition(".")[0] in _ROS_OWN:
            continue
        if name in _LAUNCH_ONLY:
            raise entry.error(f"{name} is a launch argument, not a parameter: give {name}:=...")
        if isinstance(entry.value, Bare) and entry.plain() is None:
            raise entry.error(f'{name} has no value: leave it out, or write "" for empty text')
        try:
            value = typed(declaration_of(name, "parameter"), entry.value)
        except InputError as error:
            raise entry.error(str(error)) from None
        yield name, value, entry
