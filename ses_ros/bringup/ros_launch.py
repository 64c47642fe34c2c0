"""Runs a launch's processes under `ros2 launch`. Only launch files import this."""

from __future__ import annotations

import atexit
import logging
import os
import signal
import sys
from collections.abc import Callable, Iterable, Mapping
from contextlib import ExitStack
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from launch.actions import DeclareLaunchArgument, OpaqueFunction, RegisterEventHandler, Shutdown
from launch.event_handlers import OnShutdown
from launch.logging import get_logger
from launch_ros.actions import Node

from ses_ros.bringup.description import Description, describe
from ses_ros.bringup.parameter_file import format_value
from ses_ros.bringup.process import RESTART_DELAY_S, Process, signal_exit_code
from ses_ros.bringup.programs import declarations
from ses_ros.errors import BAD_INPUT_EXIT_CODE, InputError
from ses_ros.settings import Declaration

# The launch arguments that launch itself reads.
_LAUNCH_OWN = (
    "emulate_tty",
    "launch-prefix",
    "launch-prefix-filter",
    "sigkill_timeout",
    "sigterm_timeout",
)


def fleet_actions(
    launch_file: str,
    *,
    fixed: Mapping[str, str] | None = None,
    own_arguments: Iterable[str] = (),
    environment: Callable[[Description], Mapping[str, str]] = lambda fleet: fleet.environment,
    extend: Callable[[Description, Any], list[Any]] | None = None,
    conclude: Callable[[Path], None] | None = None,
) -> list[Any]:
    """The actions that declare the fleet's arguments, check them and run its nodes.

    `launch_file` is the caller's `__file__`; it sets the `fixed` arguments, and declares
    `own_arguments` itself. `environment(description)` is added to that of the fleet's nodes.
    `extend(description, context)` returns more actions, or raises `InputError`.
    `conclude(run_dir)` runs last, after a run of the built-in simulator.
    """
    fixed = fixed or {}
    # The defaults are empty, so that an argument that is not given leaves params_file alone.
    declared = [
        DeclareLaunchArgument(name, default_value="", description=_help(item))
        for name, item in declarations().items()
        if name not in fixed
    ]

    def start(context: Any) -> list[Any]:
        names = list(declarations())
        # If another launch file includes this one, unknown arguments belong to that file.
        if Path(launch_file).name in (Path(word).name for word in sys.argv):
            known = (*_LAUNCH_OWN, *own_arguments)
            typed = (word.partition(":=")[0] for word in context.argv)
            names += [name for name in typed if name not in known]
        arguments = {name: context.launch_configurations.get(name, "") for name in names}
        launch = _Launch()
        try:
            fleet = describe({**arguments, **fixed}, launch.held, get_logger("ses_ros").info)
            fleet = replace(fleet, environment=environment(fleet))
            more = extend(fleet, context) if extend else []
        except InputError as error:
            get_logger("ses_ros").error(str(error))
            return launch.end(BAD_INPUT_EXIT_CODE)
        if conclude and fleet.request.launch.builtin:
            launch.held.callback(conclude, fleet.run_dir)
        return launch.actions(fleet) + more

    return [*declared, OpaqueFunction(function=start)]


def _help(declared: Declaration) -> str:
    usual = "" if declared.default in ("", ()) else f" If empty: {format_value(declared.default)}."
    return declared.description + usual


class _Launch:
    """Holds the launch's locks and its exit code until the launch service has stopped."""

    def __init__(self) -> None:
        self.held = ExitStack()
        self._exit_code: int | None = None
        self._owns_program = Path(sys.argv[0]).name == "ros2"
        atexit.register(self._exit)

    def actions(self, fleet: Description) -> list[Any]:
        actions = [
            Node(
                executable=process.command[0],
                arguments=list(process.command[1:]),
                ros_arguments=process.ros_arguments,
                exec_name=process.name,
                additional_env=dict(fleet.environment),
                output="both",
                respawn=process.restarts,
                respawn_delay=RESTART_DELAY_S,
                on_exit=partial(self._on_exit, process),
            )
            for process in fleet.processes
        ]
        if fleet.request.launch.builtin:
            actions.append(RegisterEventHandler(OnShutdown(on_shutdown=self._on_shutdown)))
        return actions

    def end(self, exit_code: int) -> list[Any]:
        if self._exit_code is None:
            self._exit_code = exit_code
        reason = f"the fleet ended with code {exit_code}"
        if exit_code and not self._owns_program:
            # A program that embeds the launch service gets a failure from it, and lives on.
            raise RuntimeError(reason)
        return [Shutdown(reason=reason)]

    def _on_exit(self, process: Process, event: Any, context: Any) -> list[Any]:
        exit_code = process.launch_exit_code(event.returncode)
        return [] if exit_code is None or context.is_shutdown else self.end(exit_code)

    def _on_shutdown(self, _event: Any, _context: Any) -> None:
        # A simulated run that is cut short counts as a failure.
        if self._exit_code is None:
            self._exit_code = signal_exit_code(signal.SIGINT)

    def _exit(self) -> None:
        self.held.close()
        # The launch service itself returns only 0 or 1, whatever its processes return.
        if self._exit_code and self._owns_program:
            logging.shutdown()
            sys.stdout.flush()
            os._exit(self._exit_code)
