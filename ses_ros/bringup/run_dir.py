"""The folder that holds a run's journal, summary and parameters."""

from __future__ import annotations

import fcntl
import os
import secrets
import time
from contextlib import ExitStack
from pathlib import Path

from ses_ros.errors import InputError
from ses_ros.files.text import shown
from ses_ros.fleet.journal.file import JournalFile


def default_run_dir(domain: int, *, simulated: bool) -> Path:
    """A new folder for a simulated run, and always the same one for a real fleet.

    Safety rule 6: an executor that is launched again must find its journal.
    """
    home = Path(os.path.expanduser(os.environ.get("ROS_HOME") or "~/.ros")).absolute() / "ses_ros"
    if simulated:
        return home / "runs" / f"{time.strftime('%Y-%m-%d-%H%M%S')}-{secrets.token_hex(2)}"
    return home / f"domain-{domain}"


def lock_run_dir(held: ExitStack, run_dir: Path) -> None:
    """Makes the folder, and keeps other launches out of it until `held` closes."""
    run_dir.mkdir(parents=True, exist_ok=True)
    lock = held.enter_context((run_dir / "launch.lock").open("a"))
    try:
        fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except BlockingIOError:
        raise InputError(f"another fleet is running from {shown(str(run_dir))}") from None
    # An executor that was started by hand holds only the journal's own lock.
    JournalFile(run_dir).close()
