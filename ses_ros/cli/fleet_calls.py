"""Helpers for the commands that talk to a running fleet. ROS is imported only on a call."""

from __future__ import annotations

import argparse
import re
from typing import Any

from ses_ros.cli.output import print_result, print_table
from ses_ros.errors import InputError

PLACE_HELP = "a location's name, or X,Y in metres"

_LONGEST_WAIT_S = 86_400
_FLEET = "ses-ros fleet map:=resource/warehouse.map robots:=5"


def beside_a_fleet(command: str, fleet: str = _FLEET) -> str:
    """The example of a command that needs a running fleet."""
    return f"{fleet}    # in a first terminal\n{command}"


def add_timeout(
    parser: argparse.ArgumentParser, default_s: float = 10.0, server: str = "executor"
) -> None:
    """Adds --timeout, and makes argparse read a position like -1.5,2 as a value, not a flag."""
    parser._negative_number_matcher = re.compile(r"-[\d.]")
    parser.add_argument(
        "--timeout",
        type=float,
        default=default_s,
        metavar="S",
        help=f"how long to wait for the {server} (default: %(default)g s)",
    )


def check_arguments(args: argparse.Namespace) -> None:
    """Refuses a timeout that is out of range, and any argument with unprintable characters."""
    if not 0 < args.timeout <= _LONGEST_WAIT_S:
        raise InputError(f"--timeout must be above 0 and at most a day, not {args.timeout}")
    for name, value in vars(args).items():
        if isinstance(value, str) and not value.isprintable():
            what = "a robot's name" if name == "robot" else name.replace("_", " ")
            raise InputError(f"{what} must be printable text, not {value!r}")


def call(
    args: argparse.Namespace, kind: str, name: str, *, repeats: bool = True, **fields: object
) -> int:
    """Calls the executor's service `name`, whose type is `kind`, and prints the reply."""
    check_arguments(args)
    from std_srvs.srv import Trigger

    from ses_ros import srv
    from ses_ros.nodes.common.runtime import client_node
    from ses_ros.nodes.common.service_client import ServiceClient

    with client_node("ses_command") as node:
        client = ServiceClient(node, Trigger if kind == "Trigger" else getattr(srv, kind), name)
        response = client.call(args.timeout, repeats=repeats, **fields)
    if args.json:
        print_result(fields_of(response), as_json=True)
    else:
        print_table([(response.message,)])
    return 0


def fields_of(message: Any) -> dict[str, Any]:
    """The fields of a ROS message without nested messages, as a dict."""
    return {name: getattr(message, name) for name in message.get_fields_and_field_types()}
