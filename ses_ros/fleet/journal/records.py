"""The journal's lines: a CRC-32 in hex, a space, and one JSON object."""

from __future__ import annotations

import json
import zlib
from typing import Any, Protocol, TypeAlias

from ses_ros.errors import InputError

JOURNAL_VERSION = 1

Record: TypeAlias = dict[str, Any]


class Store(Protocol):
    """Where a journal's bytes are kept; `JournalFile` says what each method must do."""

    name: str

    def read(self) -> bytes | None:
        """The whole journal, or None."""

    def write(self, offset: int, data: bytes) -> None:
        """Makes `data` the end of the journal."""

    def replace(self, data: bytes, earlier_plan_id: int | None) -> None:
        """Begins a new journal."""


class Journal:
    """Collects records, and writes them together."""

    def __init__(self, store: Store, size: int) -> None:
        self.store = store
        self._size = size
        self._unwritten = bytearray()

    def add(self, record: Record) -> None:
        """Notes a record for the next `sync`."""
        self._unwritten += encode(record)

    def sync(self) -> None:
        """Returns once all records are on disk. After an `OSError` it may be tried again."""
        if self._unwritten:
            self.store.write(self._size, bytes(self._unwritten))
            self._size += len(self._unwritten)
            self._unwritten.clear()


def encode(record: Record) -> bytes:
    """One line."""
    text = json.dumps(record, separators=(",", ":")).encode()
    return b"%08x %s\n" % (zlib.crc32(text), text)


def decode(data: bytes, name: str) -> tuple[list[Record], int]:
    """The whole records and their size in bytes.

    A last line that was cut short is left out: its write never returned, so no robot has heard of
    it. Any other damage is refused, because robots may hold permissions that rest on it.
    """
    *lines, _ = data.split(b"\n")
    if lines and b"\0" in lines[-1] and data.endswith(b"\n"):
        # A power cut can leave a hole of zeros in the last write.
        lines.pop()
    records = []
    for number, line in enumerate(lines, 1):
        checksum, _, text = line.partition(b" ")
        if checksum != b"%08x" % zlib.crc32(text) or not text:
            raise InputError(f"{name}, line {number}: the journal is damaged (wrong checksum)")
        records.append(json.loads(text))
    if not records or "journal_version" not in records[0]:
        raise InputError(f"{name} is not a journal: it does not begin with a version and a plan")
    if (version := records[0]["journal_version"]) != JOURNAL_VERSION:
        raise InputError(
            f"{name} is a journal of version {version}, but this release reads only version "
            f"{JOURNAL_VERSION}"
        )
    return records, sum(map(len, lines)) + len(lines)
