"""Which locations two robots can hold at once, under any deadlock-free passing order."""

from __future__ import annotations

from collections import defaultdict
from functools import lru_cache

from ses_ros.plan.model import Plan

_PAIRS_KEPT = 256


class Encounters:
    """Judges each pair of robots as if it were alone, which can only add encounters.

    A state (k, l) has one robot at its k-th location and the other at its l-th. It can occur if
    the pair can get there from its starts, and on to its goals, without sharing a location.
    """

    def __init__(self, plan: Plan) -> None:
        self._plan = plan
        self._states = lru_cache(_PAIRS_KEPT)(self._find_states)

    def can_coincide(self, ours: list[int], theirs: list[int]) -> bool:
        """Whether two uses (from, to) of lanes that share no location can overlap in time."""
        plan = self._plan
        we, they = int(plan.robot_of[ours[0]]), int(plan.robot_of[theirs[0]])
        if we == they:
            return False
        ahead, behind = self._states(we, they)
        begun = ahead[ours[0] - plan.starts[we]] >> int(theirs[0] - plan.starts[they])
        ended = behind[plan.goals[we] - ours[1]] >> int(plan.goals[they] - theirs[1])
        return bool(begun & ended & 1)

    def _find_states(self, we: int, they: int) -> tuple[list[int], list[int]]:
        ours, theirs = self._plan.route(we).tolist(), self._plan.route(they).tolist()
        return _reachable(ours, theirs), _reachable(ours[::-1], theirs[::-1])


def _reachable(ours: list[int], theirs: list[int]) -> list[int]:
    """For each k, a number whose bit l says that the pair can get to (k, l)."""
    taken: dict[int, int] = defaultdict(int)
    for index, location in enumerate(theirs):
        taken[location] |= 1 << index
    everywhere, row, rows = (1 << len(theirs)) - 1, 1, []
    for location in ours:
        free = everywhere ^ taken.get(location, 0)
        row &= free
        # The carry of the sum runs from each reached bit to the end of its stretch of free ones.
        row |= ((free + row) ^ free) & free
        rows.append(row)
    return rows
