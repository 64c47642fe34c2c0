"""The one place that writes an output file."""

from __future__ import annotations

import gzip
import os
import secrets
import shutil
from contextlib import suppress
from pathlib import Path

from ses_ros.errors import InputError
from ses_ros.files.text import FilePath, reason, shown


def write_text(path: FilePath, content: str) -> None:
    """Writes UTF-8, gzipped if the name ends in `.gz`. A failure leaves an older file as it was."""
    name = os.fspath(path)
    data = content.encode(errors="replace")
    if name.lower().endswith(".gz"):
        data = gzip.compress(data, compresslevel=6, mtime=0)
    try:
        target = Path(name)
        if target.exists() and not target.is_file():
            # A pipe or a device cannot be replaced, and a folder fails here with its own reason.
            target.write_bytes(data)
        else:
            _replace(Path(os.path.realpath(target)), data)
    except (OSError, ValueError) as error:
        raise InputError(f"{shown(name)}: cannot write it: {reason(error)}") from None


def check_writable(path: FilePath) -> None:
    """Refuses a path in a missing or read-only folder. Call it before starting long work."""
    name = os.fspath(path)
    if Path(name).is_dir():
        raise InputError(f"{shown(name)}: cannot write it: it is a folder")
    if not os.access(Path(name).parent, os.W_OK):
        raise InputError(f"{shown(name)}: cannot write it: its folder is missing or read-only")


def _replace(target: Path, data: bytes) -> None:
    draft = target.with_name(f".ses-ros-{secrets.token_hex(8)}")
    try:
        with draft.open("xb") as file:
            file.write(data)
            file.flush()
            os.fsync(file.fileno())
        if target.exists():
            shutil.copymode(target, draft)
        draft.replace(target)
    finally:
        with suppress(OSError):
            draft.unlink()
