"""Checks a command's files before its work begins."""

from __future__ import annotations

import argparse
import os

from ses_ros.errors import InputError
from ses_ros.files.output import check_writable
from ses_ros.files.text import shown

_INPUTS = (
    "plan",
    "map",
    "roadmap",
    "keepout",
    "site",
    "tasks",
    "scenario",
    "situation",
    "params_file",
)
_OUTPUTS = ("output", "report")


def check_files(args: argparse.Namespace) -> None:
    """Refuses an empty name, and an output that cannot be written or would replace another file."""
    roles: dict[str, str] = {}
    for role in (*_INPUTS, *_OUTPUTS):
        if (name := getattr(args, role, None)) is None:
            continue
        if not name:
            raise InputError(f"the name of the {role} file is empty")
        path = os.path.realpath(name)
        if role in _OUTPUTS:
            if path in roles:
                raise InputError(f"{shown(name)}: --{role} would overwrite the {roles[path]}")
            check_writable(name)
        roles[path] = role
