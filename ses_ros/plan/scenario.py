"""Where each robot starts, and where it must go."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ses_ros.arrays import Ints
from ses_ros.errors import InputError
from ses_ros.plan.model import Plan, Situation, default_names
from ses_ros.site.floor import Grid
from ses_ros.site.locations import GridSite


@dataclass(frozen=True, eq=False)
class Scenario:
    """Starts and goals on a grid, one (x, y) row a robot."""

    name: str
    """The file, for messages."""
    robots: tuple[str, ...]
    starts: Ints
    goals: Ints
    size: tuple[int, int] | None = None
    """The width and height of the map, if the file states them."""
    row_first: bool = False
    """Whether the user's file writes (row, column), so that messages can do the same."""
    delays: tuple[int, ...] = ()
    """For each robot, the steps that it must stay at its start; empty for none."""

    @classmethod
    def of_plan(
        cls, name: str, plan: Plan, grid: Grid, situation: Situation | None = None
    ) -> Scenario:
        """Where a plan's robots start, or stand in `situation`, and where they end."""
        if isinstance(plan.site, GridSite):
            cells, row_first = plan.site.cells, plan.site.row_first
        else:
            cells, row_first = grid.cells_at(plan.site.positions_m), True
        starts, goals = cells[plan.locations[plan.starts]], cells[plan.locations[plan.goals]]
        scenario = cls(name, plan.robots, starts, goals, None, row_first)
        if situation is None:
            return scenario
        scenario = scenario.delayed(situation.delays)
        standing = plan.starts + np.array(situation.reached)
        for robot in np.flatnonzero(standing > plan.goals).tolist():
            raise InputError(f"the situation has {plan.robots[robot]} beyond the end of its route")
        return replace(scenario, starts=cells[plan.locations[standing]])

    @classmethod
    def numbered(
        cls, name: str, starts: Ints, goals: Ints, size: tuple[int, int] | None = None
    ) -> Scenario:
        """A scenario whose robots have no names of their own."""
        return cls(name, default_names(len(starts)), starts, goals, size)

    def first(self, count: int) -> Scenario:
        """The scenario of the first `count` robots."""
        if not 1 <= count <= len(self.robots):
            raise InputError(
                f"{self.name} has {len(self.robots)} robots, so it cannot give {count}"
            )
        return replace(
            self,
            robots=self.robots[:count],
            starts=self.starts[:count],
            goals=self.goals[:count],
            delays=self.delays[:count],
        )

    def delayed(self, delays: tuple[int, ...]) -> Scenario:
        """The scenario with each robot held at its start for so many steps."""
        if len(delays) != len(self.robots):
            raise InputError(
                f"the situation has {len(delays)} robots, but there are {len(self.robots)}"
            )
        return replace(self, delays=delays)
