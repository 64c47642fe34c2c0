"""What fleets of several sizes got done on one site, and what follows from it."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

from ses_ros.arrays import Floats

HEADINGS = ("robots", "goals an hour", "for each robot", "waiting", "longest goal")

_NEARLY_ALL = 0.95


@dataclass(frozen=True, eq=False)
class Outcome:
    """Of one fleet."""

    robots: int
    goals_an_hour: float
    waiting_share: float
    """Of the robots' time, in which one has a goal, is not stalled, and may not move."""
    longest_goal_s: float
    """A goal that is still open counts with its time so far."""
    times_real_time: float
    waited_s: Floats
    """For each location."""

    def figures(self) -> dict[str, float]:
        """For programs."""
        return {name: round(value, 4) for name, value in vars(self).items() if name != "waited_s"}

    def row(self) -> tuple[str, ...]:
        """For people, under the `HEADINGS`."""
        return (
            str(self.robots),
            f"{self.goals_an_hour:.0f}",
            f"{self.goals_an_hour / self.robots:.1f}",
            f"{self.waiting_share:.1%}",
            f"{self.longest_goal_s:.0f} s",
        )


def enough_robots(outcomes: Sequence[Outcome]) -> int | None:
    """The smallest fleet that reaches nearly the most goals, if a larger one was tried."""
    most = max(outcome.goals_an_hour for outcome in outcomes)
    enough = min(each.robots for each in outcomes if each.goals_an_hour >= _NEARLY_ALL * most)
    return enough if most and enough < max(outcome.robots for outcome in outcomes) else None


def advice(outcomes: Sequence[Outcome]) -> str:
    """One sentence on the size of the fleet. The outcomes are in the order of their sizes."""
    if not any(outcome.goals_an_hour for outcome in outcomes):
        return "No goal was reached: simulate more minutes, or check the site with `ses-ros site`."
    if enough := enough_robots(outcomes):
        return (
            f"A fleet of {enough} reaches at least {_NEARLY_ALL:.0%} of the most goals that any of "
            "these does, so more robots gain little here."
        )
    if len(outcomes) == 1:
        return "Give several sizes with --robots to see how many robots the site can use."
    smaller, largest = outcomes[-2:]
    gain = (largest.goals_an_hour - smaller.goals_an_hour) / (largest.robots - smaller.robots)
    return (
        f"The site is not full with {largest.robots} robots: from {smaller.robots} on, each "
        f"further robot has added {gain:.0f} goals an hour."
    )
