"""The maps of the MovingAI benchmarks."""

from __future__ import annotations

import re
from collections.abc import Iterator

import numpy as np

from ses_ros.arrays import Mask
from ses_ros.files.limits import MAX_MAP_CELLS
from ses_ros.files.text import Text, quoted

MAP_LINE = re.compile(r"^(?:(type|height|width)\s+(\S+)|map)$", re.ASCII | re.IGNORECASE)

# G and S are MovingAI's ground and swamp; the League of Robot Runners marks stations S and E.
_FREE, _BLOCKED = ".GSE", "@OTW"
_UNKNOWN_CELL = re.compile(f"[^{_FREE}{_BLOCKED}]")
WHOLE_NUMBER = re.compile(r"[0-9]{1,7}")


def read_map(text: Text) -> Mask:
    """Which cells are free, one array row a map row."""
    lines = text.without_title(MAP_LINE).lines()
    height, width = _read_size(text, lines)
    rows: list[str] = []
    for line, written in lines:
        row = "".join(written.split()).upper()
        if len(rows) == height:
            raise text.error(line, f"the map has more rows than its height of {height}")
        if unknown := _UNKNOWN_CELL.search(row):
            raise text.error(
                line, f"{quoted(unknown[0])} is no cell: {_FREE} are free and {_BLOCKED} block"
            )
        if len(row) != width:
            raise text.error(line, f"this row has {len(row)} cells, but the width is {width}")
        rows.append(row)
    if len(rows) < height:
        raise text.error(text.last_line, f"the map is cut short: {len(rows)} of {height} rows")
    cells = np.frombuffer("".join(rows).encode(), np.uint8).reshape(height, width)
    is_free = np.array([chr(byte) in _FREE for byte in range(128)])
    free: Mask = is_free[cells]
    return free


def _read_size(text: Text, lines: Iterator[tuple[int, str]]) -> tuple[int, int]:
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
            return size["height"], size["width"]
        if key != "type":
            if key in size or not WHOLE_NUMBER.fullmatch(found[2]) or int(found[2]) == 0:
                raise text.error(line, f"the {key} must be given once, from 1 to 9999999")
            size[key] = int(found[2])
    raise text.error(text.last_line, "the map is cut short: it has no line 'map'")
