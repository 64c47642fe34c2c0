"""Checks a real fleet's journal against the launched plan, before any file is changed."""

from __future__ import annotations

import time
from pathlib import Path

from ses_ros.bringup.request import Request
from ses_ros.fleet.clock import Moment
from ses_ros.fleet.executor.startup import start_executor
from ses_ros.fleet.journal.run_folder import JOURNAL_NAME, UNSAVED_STOP_NAME
from ses_ros.fleet.messages import FleetPlan
from ses_ros.fleet.settings import ExecutorSettings, PlanSettings, RobotSettings, Rules
from ses_ros.fleet.state.records import Launch


class _ReadOnlyJournal:
    def __init__(self, path: Path) -> None:
        self.name, self._path = str(path), path

    def read(self) -> bytes | None:
        return self._path.read_bytes() if self._path.exists() else None

    def write(self, offset: int, data: bytes) -> None:
        """The check changes no file."""

    def replace(self, data: bytes, kept_as: str | None) -> None:
        """The check changes no file."""

    def prune(self, most_bytes: int) -> None:
        """The check changes no file."""

    def set_aside(self) -> str:
        return ""

    def has_unsaved_stop(self) -> bool:
        return self._path.with_name(UNSAVED_STOP_NAME).exists()

    def mark_unsaved_stop(self, *, unsaved: bool) -> None:
        """The check changes no file."""


def check_journal(request: Request, offered: FleetPlan, run_dir: Path) -> None:
    """Raises the `InputError` that the executor would."""
    rules = Rules(
        request.settings(RobotSettings), executor=request.settings(ExecutorSettings, "executor")
    )
    now = Moment(0.0 if request.launch.use_sim_time else time.time(), 0.0)
    site = request.settings(PlanSettings)
    launch = Launch(map=site.map, roadmap=site.roadmap)
    start_executor(_ReadOnlyJournal(run_dir / JOURNAL_NAME), offered, rules, now, launch)
