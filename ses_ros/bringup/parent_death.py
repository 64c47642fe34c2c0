"""Runs a command that gets SIGTERM when its launcher dies, even by SIGKILL.

This file runs as a script without site packages, so it imports the standard library only.
"""

import ctypes
import os
import signal
import sys
from pathlib import Path

_PR_SET_PDEATHSIG = 1


def dying_with_parent(*command: str) -> tuple[str, ...]:
    """Wraps `command` so that it dies with this process. Start it from the main thread."""
    return (sys.executable, "-IS", __file__, str(os.getpid()), *command)


def _run(launcher: str, *command: str) -> None:
    ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, int(signal.SIGTERM))
    # The signal is not sent if the launcher died before the prctl call.
    if Path("/proc", launcher).exists():
        os.execvp(command[0], command)


if __name__ == "__main__":
    _run(*sys.argv[1:])
