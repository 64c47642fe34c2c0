"""What a change of site or plan would do, for the operator to read before anything changes."""

from __future__ import annotations

from dataclasses import dataclass, field

from ses_ros.fleet.refusals import Code, RefusedError

_MOST_SHOWN = 10


@dataclass
class Findings:
    """`force` is the operator's word that what cannot carry over may be given up."""

    force: bool
    notes: list[str] = field(default_factory=list)
    conflicts: list[str] = field(default_factory=list)
    """Each names something that cannot carry over, and its remedy."""
    can_be_forced: bool = True

    def lose(self, fault: str, remedy: str, loss: str) -> None:
        """Something cannot carry over. `loss` says what becomes of it under `force`."""
        if self.force:
            self.notes.append(f"{fault}, so {loss}")
        else:
            self.conflicts.append(f"{fault}: {remedy}; if forced, {loss}")

    def forbid(self, fault: str, remedy: str) -> None:
        """Something cannot carry over, and cannot be given up safely."""
        self.conflicts.append(f"{fault}: {remedy}")
        self.can_be_forced = False

    def check(self, how_to_force: str) -> None:
        """Raises `RefusedError` if there are conflicts."""
        if self.conflicts:
            more = len(self.conflicts) - _MOST_SHOWN
            parts = [*self.conflicts[:_MOST_SHOWN], *[f"And {more} more"] * (more > 0)]
            parts += [how_to_force] * (self.can_be_forced and bool(how_to_force))
            raise RefusedError(Code.CANNOT_CARRY_OVER, ". ".join(parts))
