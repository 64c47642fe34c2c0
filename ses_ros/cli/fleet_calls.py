"""Helpers for the commands that talk to a running fleet. ROS is imported only on a call."""

from __future__ import annotations

import argparse
import re
from collections.abc import Iterator
from contextlib import contextmanager

from ses_ros.cli.output import print_result, print_table
from ses_ros.errors import InputError
from ses_ros.files.text import is_printable

PLACE_HELP = "a location's name, or X,Y in metres"

_LONGEST_WAIT_S = 86_400
_FLEET = "ses-ros fleet map:=resource/warehouse.map robots:=5"


def beside_a_fleet(command: str, fleet: str = _FLEET) -> str:
    """The example of a command that needs a running fleet."""
    return f"{fleet}    # in a first terminal\n{command}"


def allow_negative_values(parser: argparse.ArgumentParser) -> None:
    """Makes argparse read a position like -1.5,2 as a value, not a flag."""
    parser._negative_number_matcher = re.compile(r"-[\d.]")


def add_timeout(
    parser: argparse.ArgumentParser, default_s: float = 10.0, server: str = "executor"
) -> None:
    """Adds --timeout."""
    allow_negative_values(parser)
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
        if isinstance(value, str) and not is_printable(value):
            what = "a robot's name" if name == "robot" else name.replace("_", " ")
            raise InputError(f"{what} must be printable text, not {value!r}")


def call(args: argparse.Namespace, service: str, *, repeats: bool = True, **fields: object) -> int:
    """Calls one of the executor's services, and prints the reply."""
    check_arguments(args)
    from ses_ros.nodes.common.runtime import client_node
    from ses_ros.nodes.common.service_client import CommandClient

    with printing_refusals(args), client_node("ses_command") as node:
        reply = CommandClient(node).call(service, args.timeout, repeats=repeats, **fields)
    if args.json:
        print_result(reply, as_json=True)
    else:
        print_table([(reply["message"],)])
    return 0


@contextmanager
def printing_refusals(args: argparse.Namespace) -> Iterator[None]:
    """With --json, a refusal of the executor is also printed as a result, with its code."""
    from ses_ros.nodes.common.service_client import CallRefusedError, reply_of

    try:
        yield
    except CallRefusedError as error:
        if args.json:
            print_result(reply_of(error.response), as_json=True)
        raise
