"""What the operator has been told, and may rely on until they ask for something else."""

from functools import cache
from typing import NamedTuple

from support.exhaustive.beliefs import Fact
from support.exhaustive.robots import ViolationError

_SHOWN = ("ended", "holds", "dwells")


class Promises(NamedTuple):
    saved: frozenset = frozenset()
    marked: frozenset = frozenset()
    """Confirmed on a full disk. A restart may lack these, but must then begin paused."""

    def has(self, fact):
        return fact in self.saved or fact in self.marked

    def without(self, is_void):
        return Promises(*(frozenset(f for f in facts if not is_void(f)) for facts in self))

    def confirmed(self, facts, *, is_saved):
        if is_saved:
            return self._replace(saved=self.saved.union(facts))
        return self._replace(marked=self.marked.union(facts) - self.saved)


@cache
def told(promises, host, ended):
    """With the announced ends of goals, and what the status shows once all is written."""
    saved, marked = promises.saved | ended, promises.marked
    if host.is_written:
        saved |= {fact for fact in host.facts if fact.kind in _SHOWN or fact in marked}
    return Promises(saved, marked - saved)


@cache
def broken(facts, host):
    """One of these that a running host does not know, or None."""
    return next((fact for fact in sorted(facts, key=str) if not _knows(host, fact)), None)


def check_lanes(promises, lanes, verb):
    """Raises if one of these (robot, from, to) was confirmed closed."""
    for robot, start, end in lanes:
        if any(promises.has(Fact("closed", frozenset(each))) for each in ({end}, {start, end})):
            raise ViolationError(f"robot{robot} is {verb} {end}, which was confirmed closed")


def check_releases(promises, releases):
    check_lanes(promises, releases, "released to")
    for robot, _, end in releases:
        if promises.has(Fact("removed", robot)):
            raise ViolationError(f"robot{robot} is released to {end}, but was confirmed removed")


def _knows(host, fact):
    if fact.kind == "open":
        return Fact("closed", fact.subject) not in host.facts
    return fact in host.facts
