"""Pauses and resumes the world with Gazebo's own command, which needs no bridge."""

from __future__ import annotations

import shutil
import subprocess

from ses_ros.drivers.distribution import HUMBLE, installed_distribution

_SERVICE = "/world/ses_ros/control"
_TIMEOUT_S = 3


def find_command() -> str | None:
    """Finds `gz`, or `ign` on Fortress, where a `gz` may belong to Gazebo Classic."""
    names = ("ign", "gz") if installed_distribution() <= HUMBLE else ("gz", "ign")
    return next(filter(shutil.which, names), None)


def set_paused(command: str, *, paused: bool) -> str:
    """Returns what went wrong, if anything."""
    package = "ignition.msgs" if command == "ign" else "gz.msgs"
    words = [command, "service", "-s", _SERVICE, "--timeout", str(1000 * _TIMEOUT_S)]
    words += ["--reqtype", f"{package}.WorldControl", "--reptype", f"{package}.Boolean"]
    words += ["--req", f"pause: {str(paused).lower()}"]
    try:
        answer = subprocess.run(
            words, capture_output=True, text=True, timeout=3 * _TIMEOUT_S, check=False
        )
    except (OSError, subprocess.TimeoutExpired) as error:
        return str(error)
    said = " ".join(f"{answer.stdout} {answer.stderr}".split())
    return "" if "data: true" in answer.stdout else said or "no answer"
