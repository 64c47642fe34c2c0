"""The stretches of floor that a plan uses."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ses_ros.arrays import Indices
from ses_ros.plan.checks import moves_of
from ses_ros.plan.model import PlacedPlan, Plan
from ses_ros.site.lane_graph import LaneGraph


@dataclass(frozen=True, eq=False)
class LaneUses:
    """Each pair of locations that a robot moves between, and each location paired with itself."""

    plan: Plan
    ends: Indices
    """One row of two locations per lane."""
    visits: Indices
    """One row (from, to) per use, grouped by lane."""
    offsets: Indices
    """Where each lane's uses begin, and then the number of all uses."""

    @classmethod
    def of(cls, plan: Plan) -> LaneUses:
        """The lanes of a plan, whichever way they are driven."""
        stays, moves = np.arange(len(plan.locations)), moves_of(plan)
        visits = np.column_stack((np.append(stays, moves - 1), np.append(stays, moves)))
        ends = np.sort(plan.locations[visits].astype(np.intp), axis=1)
        codes = ends[:, 0] * len(plan.site) + ends[:, 1]
        order = np.argsort(codes, kind="stable")
        firsts = np.flatnonzero(np.diff(codes[order], prepend=-1))
        return cls(plan, ends[order[firsts]], visits[order], np.append(firsts, len(order)))

    def uses(self, lane: int) -> list[list[int]]:
        """The visits (from, to) of each use of a lane."""
        found: list[list[int]] = self.visits[self.offsets[lane] : self.offsets[lane + 1]].tolist()
        return found

    def describe(self, use: list[int]) -> str:
        """The robot, the place and the time of a use, for a message."""
        plan, (tail, head) = self.plan, use
        where = f"at {plan.place_of(head)}"
        if tail != head:
            where = f"on the lane from {plan.place_of(tail)} to {plan.place_of(head)}"
        return f"{plan.visitor(head)} {where} (time {plan.times[head]})"


def own_lanes(plan: PlacedPlan) -> LaneGraph:
    """The lanes that a plan drives, in the directions that it drives them."""
    moves = moves_of(plan)
    return LaneGraph.of(plan.site, plan.locations[moves - 1], plan.locations[moves])
