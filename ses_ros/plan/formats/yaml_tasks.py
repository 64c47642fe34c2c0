"""Our own format: each robot's start and goal, as a place's name or a position in metres."""

from __future__ import annotations

from ses_ros.files.document import Entry
from ses_ros.plan.formats.names import robots_of
from ses_ros.plan.scenario import Place, Trips

VERSION_KEY = "ses_ros_tasks"
_VERSION = 1
_ENDS = ("start", "goal")


def read_trips(document: Entry) -> Trips:
    """Reads the trips. A start or goal given as a position is named after its robot."""
    document.check_version(VERSION_KEY, _VERSION)
    document.only_keys(VERSION_KEY, "robots")
    robots = robots_of(document["robots"])
    for trip in robots.values():
        trip.only_keys(*_ENDS)
    starts, goals = (
        tuple(_place(trip[end], f"{name} {end}") for name, trip in robots.items()) for end in _ENDS
    )
    return Trips(document.text.name, tuple(robots), starts, goals)


def _place(entry: Entry, name: str) -> Place:
    return (
        Place(name, entry.point()) if isinstance(entry.value, list) else Place(entry.name(), None)
    )
