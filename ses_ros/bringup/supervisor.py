"""Runs a launch's processes where there is no `ros2 launch`."""

from __future__ import annotations

import asyncio
import os
import signal
import sys
from collections.abc import Mapping, Sequence
from contextlib import suppress

from ses_ros.bringup.process import RESTART_DELAY_S, Process, signal_exit_code

_STOP_TIMEOUT_S = 5.0


def supervise(processes: Sequence[Process], environment: Mapping[str, str]) -> int:
    """Runs until a process or a signal ends the launch, stops all, and returns the exit code."""
    return asyncio.run(_supervise(processes, {**os.environ, **environment}))


async def _supervise(processes: Sequence[Process], environment: dict[str, str]) -> int:
    loop = asyncio.get_running_loop()
    endings: asyncio.Queue[int] = asyncio.Queue()
    for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
        # Under nohup a fleet must outlive its terminal.
        if number != signal.SIGHUP or signal.getsignal(number) != signal.SIG_IGN:
            loop.add_signal_handler(number, endings.put_nowait, signal_exit_code(number))
    keepers = [asyncio.create_task(_keep(process, environment, endings)) for process in processes]
    exit_code = await endings.get()
    for keeper in keepers:
        keeper.cancel()
    await asyncio.wait(keepers)
    return exit_code


async def _keep(process: Process, environment: dict[str, str], endings: asyncio.Queue[int]) -> None:
    while True:
        try:
            returncode = await _run(process, environment)
        except OSError as error:
            returncode, fate = 1, f"could not be started ({error.strerror})"
        else:
            fate = _fate(returncode)
        if (exit_code := process.launch_exit_code(returncode)) is not None:
            endings.put_nowait(exit_code)
            if returncode < 0:
                tell(f"{process.name} {fate}")
            return
        if not process.restarts:
            return
        tell(f"{process.name} {fate}; starting it again")
        await asyncio.sleep(RESTART_DELAY_S)


async def _run(process: Process, environment: dict[str, str]) -> int:
    """Runs the process to its end, or stops it on being cancelled."""
    child = await asyncio.create_subprocess_exec(
        *process.command,
        *("--ros-args", *process.ros_arguments),
        env=environment,
        stdin=asyncio.subprocess.DEVNULL,
        # Standard output is kept for the result.
        stdout=sys.stderr,
        # Ctrl-C then reaches us alone, and no node's exit is mistaken for a crash.
        start_new_session=True,
    )
    try:
        return await child.wait()
    finally:
        with suppress(ProcessLookupError):
            child.terminate()
            try:
                await asyncio.wait_for(child.wait(), _STOP_TIMEOUT_S)
            except asyncio.TimeoutError:
                tell(f"{process.name} did not stop within {_STOP_TIMEOUT_S:g} s; killing it")
                child.kill()
                await child.wait()


def _fate(returncode: int) -> str:
    if returncode < 0:
        return f"died of signal {-returncode} ({signal.strsignal(-returncode)})"
    return f"exited with code {returncode}"


def tell(message: str) -> None:
    """Prints to stderr. A closed terminal must not prevent restarting or stopping a node."""
    with suppress(OSError):
        print(f"ses-ros: {message}", file=sys.stderr, flush=True)
