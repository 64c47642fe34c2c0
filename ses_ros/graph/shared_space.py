"""Orders the robots of a given plan wherever they would come too close."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ses_ros.errors import InputError
from ses_ros.graph.cycles import deadlocked_robots
from ses_ros.graph.tpg import NOBODY, TPG
from ses_ros.plan.clearance import check_clearance, separation_fault
from ses_ros.plan.lane_uses import own_lanes
from ses_ros.plan.model import PlacedPlan
from ses_ros.site.room import Room
from ses_ros.site.zones import with_zones

_REPLAN = "'ses-ros plan MAP PLAN --output FILE.yaml' makes a plan from the same starts and goals"
_NAMED_IN_A_RING = 8


def with_shared_space(plan: PlacedPlan, room: Room) -> PlacedPlan:
    """Checks the plan, and adds zones if its locations alone do not keep its robots apart."""
    if separation_fault(plan, room):
        plan = replace(plan, site=with_zones(own_lanes(plan), room.gap_m).site)
    check_clearance(plan, room)
    if fault := plan.site.traffic.has_zones and _order_fault(TPG.from_plan(plan)):
        raise InputError(
            f"{fault}. Robots take turns in a mutex, block or zone, and wherever they come within "
            f"{room.explain_gap()}"
        )
    return plan


def _order_fault(tpg: TPG) -> str | None:
    """Robots pass each zone in the order of the plan's times, which may not be possible."""
    plan, spans = tpg.plan, tpg.plan.spans

    def at(visit: int) -> str:
        return f"{plan.visitor(visit)} at {plan.place_of(visit)}"

    if len(crowded := np.flatnonzero(np.isin(spans.enters, plan.starts) & (tpg.before != NOBODY))):
        span = crowded[0]
        return (
            f"{at(spans.enters[tpg.before[span]])} and {at(spans.enters[span])} start in shared "
            "space"
        )
    if len(overtaken := tpg.overtaken_goals()):
        span, later = overtaken[0], spans.enters[tpg.after[overtaken[0]]]
        return (
            f"{at(spans.exits[span] - 1)} stays in space that {plan.visitor(later)} needs on its "
            f"way to {plan.place_of(later)} (time {plan.times[later]})"
        )
    if ring := deadlocked_robots(tpg):
        names = ", ".join(plan.robots[robot] for robot in ring[:_NAMED_IN_A_RING])
        return f"{names} would each wait for another to leave space that they share. {_REPLAN}"
    return None
