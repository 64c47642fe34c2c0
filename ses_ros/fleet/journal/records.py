"""The journal's lines: a CRC-32 in hex, a space, and one JSON object."""

from __future__ import annotations

import json
import sys
import zlib
from contextlib import suppress
from typing import Protocol

from ses_ros.errors import InputError
from ses_ros.fleet.state.records import Record

JOURNAL_VERSION = 3
PART_BYTES = 2**20
"""A checkpoint is due once the newer records exceed both this size and the last checkpoint's."""

_OPENING = (None, "lanes", "launch", "files", "all_seen", "live", "checkpoint")
_MORE = b',"more":true}'
"""Ends every record of a write but its last."""


class Store(Protocol):
    """Where a journal's bytes are kept; `JournalFile` says what each method must do."""

    name: str

    def read(self) -> bytes | None:
        """The whole journal, or None."""

    def write(self, offset: int, data: bytes) -> None:
        """Makes `data` the end of the journal."""

    def replace(self, data: bytes, kept_as: str | None) -> None:
        """Begins a new journal."""

    def prune(self, most_bytes: int) -> None:
        """Drops the oldest parts that checkpoints have replaced."""

    def set_aside(self) -> str:
        """Moves an earlier run's files elsewhere, and returns where."""

    def has_unsaved_stop(self) -> bool:
        """Whether a pause or a reported delay may be missing from the journal."""

    def mark_unsaved_stop(self, *, unsaved: bool) -> None:
        """Sets what `has_unsaved_stop` says, also on a full disk."""


class Journal:
    """Collects records, and writes them together. A restart finds all of a write or none."""

    def __init__(self, store: Store, size: int, opening_size: int = 0, part: int = 0) -> None:
        self.store = store
        self.part = part
        """How many checkpoints the plan's journal has had."""
        self.has_new_stop = False
        """Whether the next `sync` has a pause, a reported delay, a closure or a cancel to save."""
        self._is_marked = store.has_unsaved_stop()
        self._size = size
        self._full_size = _full_size(opening_size or size)
        self._unwritten = bytearray()

    def add(self, record: Record) -> None:
        """Notes a record for the next `sync`."""
        self._unwritten += text_of(record) + b"\n"

    def sync(self, last: Record | None = None) -> None:
        """Returns once all records are on disk. After an `OSError` it may be tried again.

        An error drops the record `last`, so that no restart finds a release that was undone.
        """
        if texts := bytes(self._unwritten).splitlines() + ([text_of(last)] if last else []):
            data = b"".join(_line(text[:-1] + _MORE) for text in texts[:-1]) + _line(texts[-1])
            try:
                self.store.write(self._size, data)
            except OSError:
                with suppress(OSError):
                    self.store.write(self._size, b"")
                self._mark(unsaved=self._is_marked or self.has_new_stop)
                raise
            self._size += len(data)
            self._unwritten.clear()
        self.has_new_stop = False
        self._mark(unsaved=False)

    @property
    def size(self) -> int:
        """The bytes that the current part has on disk."""
        return self._size

    @property
    def is_full(self) -> bool:
        """Whether a checkpoint is due."""
        return self._size >= self._full_size

    def begin_part(self, opening: bytes, kept_as: str, history_bytes: int) -> bool:
        """Begins a new part from a checkpoint. If that fails, the old part stays in use."""
        try:
            self.store.replace(opening, kept_as)
        except OSError:
            # The new part may be in place despite the error. No write may succeed until we know.
            size, self._size = self._size, sys.maxsize
            with suppress(OSError):
                self._size = len(opening) if self.store.read() == opening else size
            if self._size != len(opening):
                self._full_size = self._size + PART_BYTES
                return False
        self._size, self._full_size = len(opening), _full_size(len(opening))
        self.part += 1
        with suppress(OSError):
            self.store.prune(history_bytes)
        return True

    @property
    def would_lose_stop(self) -> bool:
        """Whether a restart now would let a robot go that the operator has stopped."""
        return self.has_new_stop and not self._is_marked

    def _mark(self, *, unsaved: bool) -> None:
        if unsaved != self._is_marked:
            with suppress(OSError):
                self.store.mark_unsaved_stop(unsaved=unsaved)
                self._is_marked = unsaved


def _full_size(opening_size: int) -> int:
    return opening_size + max(PART_BYTES, opening_size)


def encode(record: Record, more: bytes = b"") -> bytes:
    """One line. `more` is the `text_of` further fields."""
    text = text_of(record)
    return _line(text[:-1] + b"," + more[1:] if more else text)


def text_of(record: Record) -> bytes:
    """As a line has it."""
    return json.dumps(record, separators=(",", ":")).encode()


def _line(text: bytes) -> bytes:
    return b"%08x %s\n" % (zlib.crc32(text), text)


def decode(data: bytes, name: str) -> tuple[list[Record], int]:
    """The complete records and their size in bytes.

    A last write that was cut short is dropped entirely: it never returned, so nothing in it was
    published, and its first records may be half of a command. Any other damage is refused, because
    robots may hold permissions that depend on the damaged records.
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
        records.append(json.loads(text[: -len(_MORE)] + b"}" if text.endswith(_MORE) else text))
    while lines and lines[-1].endswith(_MORE):
        del lines[-1], records[-1]
    if not records or "journal_version" not in records[0]:
        raise InputError(f"{name} is not a journal: it does not begin with a version and a plan")
    if (version := records[0]["journal_version"]) not in range(1, JOURNAL_VERSION + 1):
        raise InputError(
            f"{name} is a journal of version {version}, but this release reads only versions "
            f"1 to {JOURNAL_VERSION}"
        )
    return records, sum(map(len, lines)) + len(lines)


def opening_size(data: bytes, records: list[Record]) -> int:
    """The bytes of the first records, which a checkpoint would write again."""
    size = 0
    for record in records:
        if record.get("type") not in _OPENING:
            break
        size = data.index(b"\n", size) + 1
    return size


def migrated(data: bytes) -> bytes:
    """Converts a journal to the current version, which still reads the records of earlier ones."""
    first, _, rest = data.partition(b"\n")
    header = json.loads(first.partition(b" ")[2])
    return encode(header | {"journal_version": JOURNAL_VERSION}) + rest
