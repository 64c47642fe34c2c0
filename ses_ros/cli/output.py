"""How every command prints its result."""

from __future__ import annotations

import json
from collections.abc import Mapping, Sequence

from ses_ros.files.text import shown


def print_result(result: Mapping[str, object], *, as_json: bool) -> None:
    """Prints a JSON object, or the same as a table of names and values."""
    if as_json:
        print(json.dumps(result, allow_nan=False))
    else:
        print_table([(name.replace("_", " "), value) for name, value in result.items()])


def print_table(rows: Sequence[Sequence[object]]) -> None:
    """Prints rows in aligned columns."""
    cells = [[_readable(value) for value in row] for row in rows]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    for row in cells:
        print("  ".join(map(str.ljust, row, widths)).rstrip())


def _readable(value: object) -> str:
    if value is None:
        return "-"
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, float):
        return f"{value:.3g}" if abs(value) < 1 else f"{value:.1f}"
    # Escape control characters, so that a name from a plan cannot control the terminal.
    return shown(str(value))
