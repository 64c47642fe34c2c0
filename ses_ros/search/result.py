"""What a search returns."""

from __future__ import annotations

from dataclasses import dataclass

from ses_ros.arrays import Ints
from ses_ros.graph.tpg import TPG


@dataclass(frozen=True, eq=False)
class Solution:
    """An acyclic passing order that costs no more than the current one."""

    tpg: TPG
    """The new order. Visits that are over keep their places."""
    times: Ints
    """For each vertex, the tick of arrival under the new order; 0 for those already reached."""
    cost: int
    fixed_order_cost: int
    """The cost of keeping the current order."""
    lower_bound: int
    """No order costs less."""
    explored: int = 0
    """Search nodes expanded; for `lazy-gses`, decisions."""
    pruned: int = 0
    """Search nodes dropped for a cycle; for `lazy-gses`, conflicts."""

    @property
    def optimal(self) -> bool:
        """Whether no order costs less."""
        return self.cost == self.lower_bound
