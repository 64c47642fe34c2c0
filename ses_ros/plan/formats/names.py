"""The names in a YAML file, and the order of robots that are numbered."""

from __future__ import annotations

import re
from collections.abc import Iterable

from ses_ros.files.document import Entry
from ses_ros.files.text import quoted
from ses_ros.plan.formats.steps import check_size

_NUMBERED = re.compile(r"(\D*)([0-9]+)")


def by_name(entries: Iterable[Entry], name_key: str | None = None) -> dict[str, Entry]:
    """Entries by the key that they stand under, or by their own `name_key`."""
    found = {}
    for entry in entries:
        name = (entry[name_key] if name_key else entry.key()).name()
        if name in found:
            raise entry.error(f"{quoted(name)} is given twice")
        found[name] = entry
    return found


def robots_of(listing: Entry, name_key: str | None = None) -> dict[str, Entry]:
    """The robots as listed, but by number if their names differ in nothing else.

    YAML writers sort keys as text, which puts agent10 before agent2.
    """
    robots = by_name(listing.items() if name_key else listing.mapping().values(), name_key)
    if not robots:
        raise listing.error("there are no robots")
    check_size(listing.text, None, robots=len(robots))
    parts = {name: found for name in robots if (found := _NUMBERED.fullmatch(name))}
    if len(parts) < len(robots) or len({found[1].lower() for found in parts.values()}) > 1:
        return robots
    return {name: robots[name] for name in sorted(robots, key=lambda name: int(parts[name][2]))}
