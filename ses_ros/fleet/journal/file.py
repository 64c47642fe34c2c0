"""The journal's bytes on disk."""

from __future__ import annotations

import fcntl
import os
from pathlib import Path

from ses_ros.errors import InputError
from ses_ros.fleet.journal.run_folder import (
    EARLIER_JOURNALS,
    JOURNAL_NAME,
    UNSAVED_STOP_NAME,
    earlier_parts,
    earlier_results,
    move_aside,
)

_LOCK_NAME = "executor.lock"


class JournalFile:
    """`journal.log` in a run folder, which one executor at a time may hold.

    When a method returns, its bytes are on disk. If they cannot be written, it raises `OSError`.
    """

    def __init__(self, run_dir: Path) -> None:
        self._path = run_dir / JOURNAL_NAME
        self.name = str(self._path)
        try:
            run_dir.mkdir(parents=True, exist_ok=True)
            self._lock = (run_dir / _LOCK_NAME).open("a")
        except OSError as error:
            raise InputError(f"cannot keep a journal in {run_dir}: {error.strerror}") from None
        try:
            fcntl.flock(self._lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            self.close()
            raise InputError(f"another executor is running this fleet from {run_dir}") from None

    def close(self) -> None:
        """Lets another executor in, as the death of this process does."""
        self._lock.close()

    def read(self) -> bytes | None:
        """The whole journal, or None if there is none."""
        try:
            with self._path.open("rb") as file:
                # The last executor may have died between a write and its sync.
                os.fsync(file.fileno())
                return file.read()
        except FileNotFoundError:
            return None

    def write(self, offset: int, data: bytes) -> None:
        """Puts `data` at `offset`, in place of whatever a failed write left there."""
        # Reopened each time: writes to a journal that has been deleted would be lost silently.
        with self._path.open("r+b") as file:
            size = file.seek(0, os.SEEK_END)
            if size < offset:
                raise OSError(f"it has shrunk from {offset} to {size} bytes")
            if size > offset:
                file.truncate(file.seek(offset))
            file.write(data)
            file.flush()
            os.fdatasync(file.fileno())

    def replace(self, data: bytes, kept_as: str | None) -> None:
        """Begins a new journal atomically. With `kept_as`, a copy of the old one is kept."""
        if kept_as is not None:
            self._put(EARLIER_JOURNALS.replace("*", kept_as), self._path.read_bytes())
        self._put(JOURNAL_NAME, data)

    def prune(self, most_bytes: int) -> None:
        """Deletes the oldest of the parts that checkpoints have replaced, until the rest fit."""
        for path in reversed(earlier_parts(self._path.parent)):
            most_bytes -= path.stat().st_size
            if most_bytes < 0:
                path.unlink()

    def set_aside(self) -> str:
        """Moves an earlier run's files into a new folder, and returns the folder."""
        return str(move_aside(self._path.parent, earlier_results(self._path.parent)))

    def has_unsaved_stop(self) -> bool:
        """Whether an executor accepted a command that stops robots, but could not write it."""
        return self._path.with_name(UNSAVED_STOP_NAME).exists()

    def mark_unsaved_stop(self, *, unsaved: bool) -> None:
        """The mark is an empty file, for which a full disk mostly still has room."""
        mark = self._path.with_name(UNSAVED_STOP_NAME)
        if unsaved:
            mark.touch()
        else:
            mark.unlink(missing_ok=True)
        self._sync_folder()

    def _put(self, name: str, data: bytes) -> None:
        draft = self._path.with_name("journal.new")
        with draft.open("wb") as file:
            file.write(data)
            file.flush()
            os.fsync(file.fileno())
        draft.replace(self._path.with_name(name))
        self._sync_folder()

    def _sync_folder(self) -> None:
        folder = os.open(self._path.parent, os.O_RDONLY)
        try:
            os.fsync(folder)
        finally:
            os.close(folder)
