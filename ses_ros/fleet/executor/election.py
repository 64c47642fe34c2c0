"""Decides which of two executors on the same fleet keeps running."""

from __future__ import annotations

from dataclasses import dataclass


@dataclass(frozen=True)
class Candidate:
    """An executor's heartbeat."""

    started_ns: int
    active: bool
    host: str

    def yields_to(self, other: Candidate) -> bool:
        """An executor that already runs the fleet wins. In a tie, the earlier start wins."""
        return self._rank() > other._rank()

    def is_rival_of(self, other: Candidate) -> bool:
        """False for this executor's own heartbeat, which it hears too."""
        return (self.started_ns, self.host) != (other.started_ns, other.host)

    def _rank(self) -> tuple[bool, int, str]:
        return not self.active, self.started_ns, self.host
