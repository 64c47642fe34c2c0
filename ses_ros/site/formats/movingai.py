"""The maps of the MovingAI benchmarks."""

from __future__ import annotations

import re
from collections.abc import Iterator

import numpy as np

from ses_ros.arrays import Mask
from ses_ros.errors import InputError
from ses_ros.files.limits import MAX_MAP_CELLS
from ses_ros.files.text import Text, quoted

MAP_LINE = re.compile(r"^(?:(type|height|width)\s+(\S+)|map)$", re.ASCII | re.IGNORECASE)

_HEADER = re.compile(r"^(type\s+octile|(height|width)\s+[-+.\d]+)$", re.ASCII | re.IGNORECASE)
_HASH_ROW = re.compile(r"[.@ ]*#[#.@ ]*$")
# G and S are MovingAI's ground and swamp; the League of Robot Runners marks stations S and E.
_FREE, _BLOCKED = ".GSE", "@OTW#"
_UNKNOWN_CELL = re.compile(f"[^{_FREE}{_BLOCKED}]")
_WHOLE_NUMBER = re.compile(r"[0-9]{1,7}")


def read_map(text: Text) -> Mask:
    """Which cells are free, with one array row per map row."""
    text = text.without_title(_HEADER)
    lines = text.lines()
    line, height, width = _read_size(text, lines)
    try:
        rows = _read_rows(text, lines, height, width)
    except InputError:
        # In the other lines a # begins a comment, so it is a wall only where the rows need that.
        below = list(enumerate(text.content.split("\n")[line:], line + 1))
        if not any(_HASH_ROW.match(written) for _, written in below):
            raise
        rows = _read_rows(text, _with_hashes(below, width), height, width)
    cells = np.frombuffer("".join(rows).encode(), np.uint8).reshape(height, width)
    is_free = np.array([chr(byte) in _FREE for byte in range(128)])
    free: Mask = is_free[cells]
    return free


def _read_rows(text: Text, lines: Iterator[tuple[int, str]], height: int, width: int) -> list[str]:
    rows: list[str] = []
    for line, written in lines:
        row = "".join(written.split()).upper()
        if len(rows) == height:
            raise text.error(line, f"the map has more rows than its height of {height}")
        if unknown := _UNKNOWN_CELL.search(row):
            raise text.error(
                line,
                f"{quoted(unknown[0])} is not a map cell: {_FREE} are free and {_BLOCKED} block",
            )
        if len(row) != width:
            raise text.error(line, f"this row has {len(row)} cells, but the width is {width}")
        rows.append(row)
    if len(rows) < height:
        raise text.error(text.last_line, f"the map is cut short: {len(rows)} of {height} rows")
    return rows


def _with_hashes(lines: list[tuple[int, str]], width: int) -> Iterator[tuple[int, str]]:
    """The rows of a map with # as walls. A # begins a comment only before words or after a row."""
    for line, written in lines:
        first, *rest = written.split() or ["//"]
        if len(first) == width and rest and rest[0].startswith("#"):
            yield line, first
        elif not first.startswith("//") and not (
            first.startswith("#") and re.search("[a-z]", written)
        ):
            yield line, written


def _read_size(text: Text, lines: Iterator[tuple[int, str]]) -> tuple[int, int, int]:
    """The line that says `map`, the height and the width."""
    size: dict[str, int] = {}
    for line, written in lines:
        found = MAP_LINE.match(written)
        if found is None:
            raise text.error(line, f"expected type, height, width or map, not {quoted(written)}")
        key = (found[1] or "map").lower()
        if key == "map":
            if len(size) < 2:
                raise text.error(line, "the height and the width must come before this line")
            if size["height"] * size["width"] > MAX_MAP_CELLS:
                raise text.error(line, f"more cells than the limit of {MAX_MAP_CELLS}")
            return line, size["height"], size["width"]
        if key != "type":
            if key in size or not _WHOLE_NUMBER.fullmatch(found[2]) or int(found[2]) == 0:
                raise text.error(line, f"the {key} must be given once, from 1 to 9999999")
            size[key] = int(found[2])
    raise text.error(text.last_line, "the map is cut short: it has no line 'map'")
