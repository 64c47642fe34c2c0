"""Keeps a simulated fleet on this machine, and two launches out of each other's DDS domain."""

from __future__ import annotations

import errno
import os
import socket
from contextlib import ExitStack

from ses_ros.errors import InputError

_HIGHEST_DOMAIN = 232
# Linux's ephemeral ports begin above the ports of domain 101.
_SPARE_DOMAINS = range(1, 102)


def localhost_environment() -> dict[str, str]:
    """The variables that keep DDS on this machine.

    They must replace the user's, because a sourced ROS sets them to reach the whole subnet.
    """
    environment = {
        "ROS_AUTOMATIC_DISCOVERY_RANGE": "LOCALHOST",
        "ROS_STATIC_PEERS": "",
        "ROS_DISCOVERY_SERVER": "",
    }
    # Humble knows only this variable, and later distributions warn if it is set.
    if os.environ.get("ROS_DISTRO") == "humble":
        environment["ROS_LOCALHOST_ONLY"] = "1"
    return environment


def lock_domain(held: ExitStack, *, may_move: bool) -> int:
    """Locks a ROS domain for this launch until `held` closes, and returns its number.

    With `may_move` and no ROS_DOMAIN_ID, a spare domain is used when the default one is taken.
    """
    text = os.environ.get("ROS_DOMAIN_ID", "").strip()
    if text and not (text.isdecimal() and len(text) <= 3 and int(text) <= _HIGHEST_DOMAIN):
        raise InputError(f"ROS_DOMAIN_ID must be from 0 to {_HIGHEST_DOMAIN}, not {text!r}")
    wanted = int(text or 0)
    # An abstract socket's name is shared by all users of one network namespace, as DDS on
    # localhost is, and is freed however its process ends. Nothing is ever sent on it.
    claim = held.enter_context(socket.socket(socket.AF_UNIX))
    spares = list(_SPARE_DOMAINS) if may_move and not text else []
    for domain in [wanted, *spares]:
        try:
            claim.bind(f"\0ses_ros/domain/{domain}")
        except OSError as error:
            if error.errno != errno.EADDRINUSE:
                raise
        else:
            return domain
    raise InputError(
        f"another fleet is running in ROS domain {wanted} on this machine: stop it, or set "
        "ROS_DOMAIN_ID to another number"
    )
