"""The one place that reads and decodes an input file."""

from __future__ import annotations

import codecs
import gzip
import io
import os
import re
import stat
import unicodedata
import zlib
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TypeAlias

from ses_ros.errors import InputError
from ses_ros.files.limits import MAX_FILE_BYTES, MAX_LINES

FilePath: TypeAlias = str | os.PathLike[str]

UNDECODED = "\ufffd"
"""Stands for bytes that are not Unicode. Harmless in a comment or a title, refused elsewhere."""

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_SPELLINGS = {"\r\n": "\n", "\r": "\n", "\ufeff": "", "\u200b": "", "\xa0": " ", "\u202f": " "}
_CONTENT = re.compile(r"^[^\S\n]*(?!#|//)(\S.*)", re.MULTILINE)
_COMMENT = re.compile(r"^[^\S\n]*(#|//).*", re.MULTILINE)
_XML_ENCODING = re.compile(
    rb"""<\?xml[^>]*encoding=["'](iso-8859-15?|windows-1252)["']""", re.IGNORECASE
)
_JOINERS = "\u200c\u200d"
_QUOTED_LENGTH = 40
_MAX_TITLE_LENGTH = 300


@dataclass(frozen=True)
class Text:
    """A decoded file whose lines end in a line feed."""

    name: str
    content: str

    def error(self, line: int | None, cause: str) -> InputError:
        """The error that blames a line, or the whole file."""
        return InputError(f"{self.name}{f', line {line}' if line else ''}: {cause}")

    def lines(self) -> Iterator[tuple[int, str]]:
        """Each line with its number, trimmed, without comments and blank lines."""
        number, position = 1, 0
        for found in _CONTENT.finditer(self.content):
            number += self.content.count("\n", position, found.start())
            position = found.start()
            yield number, _trimmed(found[1])

    def without_title(self, data: re.Pattern[str]) -> Text:
        """Blanks a title line. A first line that matches `data` is kept, even if it is broken."""
        first = _CONTENT.search(self.content)
        if first is None or not _CONTENT.search(self.content, first.end()):
            return self
        if len(first[1]) > _MAX_TITLE_LENGTH or data.search(_trimmed(first[1])):
            return self
        return replace(self, content=self.content[: first.start()] + self.content[first.end() :])

    def without_comments(self) -> Text:
        """Blanks the lines that hold only a comment."""
        return replace(self, content=_COMMENT.sub("", self.content))

    @property
    def last_line(self) -> int:
        """The number of the last line that is not blank."""
        return self.content.rstrip().count("\n") + 1


def read_text(path: FilePath) -> Text:
    """A file in UTF-8, UTF-16 or UTF-32, gzipped or not, with any line ends."""
    name, raw = shown(os.fspath(path)), read_bytes(path)
    content = raw.decode(_encoding(raw), "replace").rstrip("\x1a")
    if "\0" in content:
        raise InputError(f"{name}: this is not a text file")
    for spelling, plain in _SPELLINGS.items():
        content = content.replace(spelling, plain)
    if content.count("\n") > MAX_LINES:
        raise InputError(f"{name}: more lines than the limit of {MAX_LINES}")
    return Text(name, content)


def read_bytes(path: FilePath) -> bytes:
    """A file's bytes, unpacked if it is gzipped."""
    name, limit = shown(os.fspath(path)), f"the limit of {MAX_FILE_BYTES // 2**20} MiB"
    try:
        with Path(path).open("rb") as file:
            status = os.fstat(file.fileno())
            is_large = stat.S_ISREG(status.st_mode) and status.st_size > MAX_FILE_BYTES
            raw = None if is_large else _read_within_limit(file)
    except (OSError, ValueError) as error:
        raise InputError(f"{name}: cannot read it: {reason(error)}") from None
    if raw is None:
        raise InputError(f"{name}: it is larger than {limit}")
    if not raw.startswith(b"\x1f\x8b"):
        return raw
    try:
        unpacked = _read_within_limit(gzip.GzipFile(fileobj=io.BytesIO(raw)))
    except (OSError, EOFError, zlib.error):
        raise InputError(f"{name}: its gzip data is damaged or cut short") from None
    if unpacked is None:
        raise InputError(f"{name}: it unpacks to more than {limit}")
    return unpacked


def is_printable(text: str) -> bool:
    """Unlike `str.isprintable`, it takes the spaces and joiners that ordinary words need."""
    return text.isprintable() or all(
        c.isprintable() or c in _JOINERS or unicodedata.category(c) == "Zs" for c in text
    )


def shown(text: str) -> str:
    """User text made safe to print: on one line, with control characters escaped."""
    return "".join(c if is_printable(c) else repr(c)[1:-1] for c in text)


def quoted(text: str) -> str:
    """The beginning of user text, in quotes, for a message."""
    return f"'{shown(text[:_QUOTED_LENGTH])}{'...' * (len(text) > _QUOTED_LENGTH)}'"


def reason(error: Exception) -> str:
    """The system's description of a failure, without the path that our message already has."""
    return shown(getattr(error, "strerror", None) or str(error))


def _trimmed(line: str) -> str:
    return line.partition("#")[0].rstrip()


def _read_within_limit(file: io.BufferedIOBase) -> bytes | None:
    chunks, size = [], 0
    while chunk := file.read(2**22):
        chunks.append(chunk)
        size += len(chunk)
        if size > MAX_FILE_BYTES:
            return None
    return b"".join(chunks)


def _encoding(raw: bytes) -> str:
    for mark, encoding in _MARKS:
        if raw.startswith(mark):
            return encoding
    # Every format is mostly ASCII, so in UTF-16 without a BOM every other byte is zero.
    head = raw[:400]
    for zeros, encoding in ((head[1::2], "utf-16-le"), (head[::2], "utf-16-be")):
        if zeros.count(0) > len(zeros) / 2:
            return encoding
    if (declared := _XML_ENCODING.search(head)) and not _is_utf8(raw):
        return "iso-8859-15" if declared[1].endswith(b"15") else "cp1252"
    return "utf-8"


def _is_utf8(raw: bytes) -> bool:
    """An editor may convert a file to UTF-8 without updating its XML declaration."""
    try:
        raw.decode()
    except UnicodeDecodeError:
        return False
    return True
