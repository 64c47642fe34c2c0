"""The files that a run leaves in its folder, and how they make way for the next run."""

from __future__ import annotations

import os
import re
from collections.abc import Iterable
from itertools import count
from pathlib import Path

JOURNAL_NAME = "journal.log"
EARLIER_JOURNALS = "journal-*.log"
_PART = re.compile(r"journal-(\d+)\.(\d+)\.log")
UNSAVED_STOP_NAME = "journal.unsaved-hold"
SUMMARY_NAME = "summary.json"
# The journal is moved last, so that an interrupted move is retried.
_RESULTS = (EARLIER_JOURNALS, SUMMARY_NAME, "run.html", UNSAVED_STOP_NAME, JOURNAL_NAME)


def earlier_results(run_dir: Path) -> list[Path]:
    """What an earlier run has left in the folder."""
    return [file for pattern in _RESULTS for file in run_dir.glob(pattern)]


def earlier_parts(run_dir: Path) -> list[Path]:
    """The journals that a checkpoint has replaced, oldest first."""
    found = ((_PART.fullmatch(path.name), path) for path in run_dir.glob(EARLIER_JOURNALS))
    numbered = {(int(name[1]), int(name[2])): path for name, path in found if name}
    return [numbered[number] for number in sorted(numbered)]


def move_aside(run_dir: Path, files: Iterable[Path]) -> Path:
    """Moves files into a new folder inside `run_dir`, and returns the folder."""
    folders = (run_dir / f"earlier-{number}" for number in count(1))
    folder = next(folder for folder in folders if not os.path.lexists(folder))
    folder.mkdir()
    for file in files:
        file.rename(folder / file.name)
    return folder
