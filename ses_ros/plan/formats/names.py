"""The robots of a YAML file, in the order of their numbers if they have any."""

from __future__ import annotations

import re

from ses_ros.files.document import Entry, by_name
from ses_ros.plan.formats.steps import check_size

_NUMBERED = re.compile(r"(\D*)([0-9]+)")


def robots_of(listing: Entry, name_key: str | None = None) -> dict[str, Entry]:
    """The robots in file order, or sorted by number if their names differ only in a number.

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
