"""Tries a real fleet's journal against the launched plan, before the launch changes any file."""

from __future__ import annotations

from pathlib import Path

from ses_ros.bringup.request import Request
from ses_ros.fleet.clock import Moment
from ses_ros.fleet.executor.plan_handover import start_executor
from ses_ros.fleet.journal.file import JOURNAL_NAME
from ses_ros.fleet.messages import LivePlan
from ses_ros.fleet.plan_loading import start_poses
from ses_ros.fleet.settings import PlanSettings, RobotSettings, Rules
from ses_ros.plan.model import PlacedPlan


class _ReadOnlyJournal:
    def __init__(self, path: Path) -> None:
        self.name, self._path = str(path), path

    def read(self) -> bytes | None:
        return self._path.read_bytes() if self._path.exists() else None

    def write(self, offset: int, data: bytes) -> None:
        """The check changes no file."""

    def replace(self, data: bytes, earlier_plan_id: int | None) -> None:
        """The check changes no file."""


def check_journal(request: Request, plan: PlacedPlan, run_dir: Path) -> None:
    """Raises the `InputError` that the executor would."""
    offered = LivePlan(0, plan, start_poses(plan, request.settings(PlanSettings).start_yaw_rad))
    rules = Rules(request.settings(RobotSettings))
    start_executor(_ReadOnlyJournal(run_dir / JOURNAL_NAME), offered, rules, Moment(0.0, 0.0))
