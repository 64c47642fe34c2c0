"""Refuses a plan that cannot be executed. One that passes has a TPG without a cycle.

A robot holds a location until the time at which it enters its next. If no two hold one at once,
time never falls along an edge of the TPG, and rises along each Type-1 edge. A cycle is then made
of robots that follow one another at one instant: a swap or a ring.
"""

from __future__ import annotations

import numpy as np

from ses_ros.arrays import Indices
from ses_ros.errors import InputError
from ses_ros.plan.model import Plan
from ses_ros.site.locations import GridSite

_NAMED_IN_A_RING = 8


def check_plan(plan: Plan) -> None:
    """Raises `InputError`, naming robots, place and time, for the earliest fault of a kind."""
    _check_robots(plan)
    _check_moves(plan)
    order = np.lexsort((plan.times, plan.locations))
    first, second = order[:-1], order[1:]
    shared = plan.locations[first] == plan.locations[second]
    first, second = first[shared], second[shared]
    _check_holds(plan, first, second)
    follows = plan.times[first + 1] == plan.times[second]
    _check_rings(plan, first[follows] + 1, second[follows])


def moves_of(plan: Plan) -> Indices:
    """The visits that a robot moves into: all but the starts."""
    return np.flatnonzero(plan.robot_of[1:] == plan.robot_of[:-1]) + 1


def _check_robots(plan: Plan) -> None:
    if not plan.robots:
        raise InputError("the plan has no robots")
    seen = set()
    for robot, visits in zip(plan.robots, np.diff(plan.offsets).tolist(), strict=True):
        if robot in seen:
            raise InputError(f"two robots are called {robot}")
        if not visits:
            raise InputError(f"{robot} has no route, not even a start")
        seen.add(robot)
    if (late := plan.starts[plan.times[plan.starts] != 0]).size:
        raise InputError(f"{_visit(plan, late[0])}, but a route must start at time 0")


def _check_moves(plan: Plan) -> None:
    moves = moves_of(plan)
    here, there = plan.locations[moves - 1], plan.locations[moves]
    if (wrong := moves[(plan.times[moves] <= plan.times[moves - 1]) | (here == there)]).size:
        raise InputError(
            f"{_visit(plan, wrong[0])}, which is not a valid move from "
            f"{plan.place_of(wrong[0] - 1)} at time {plan.times[wrong[0] - 1]}"
        )
    if isinstance(plan.site, GridSite):
        jumps = moves[np.abs(plan.site.cells[here] - plan.site.cells[there]).sum(axis=1) != 1]
        if jumps.size:
            jump = jumps[plan.times[jumps].argmin()]
            raise InputError(
                f"{plan.visitor(jump)} jumps from {plan.place_of(jump - 1)} to "
                f"{plan.place_of(jump)} {_between(plan, jump)}: cells must share a side"
            )


def _check_holds(plan: Plan, first: Indices, second: Indices) -> None:
    leaves = np.append(plan.times[1:], 0).astype(np.int64)
    leaves[plan.goals] = np.iinfo(np.int64).max
    clashes = np.flatnonzero(leaves[first] > plan.times[second])
    if not clashes.size:
        return
    clash = clashes[plan.times[second[clashes]].argmin()]
    holder, comer = first[clash], second[clash]
    place, time = plan.place_of(comer), plan.times[comer]
    if holder in plan.goals and comer not in plan.goals and plan.times[holder] < time:
        raise InputError(
            f"{plan.visitor(comer)} passes through {place} at time {time}, which is the final "
            f"place of {plan.visitor(holder)} from time {plan.times[holder]} on"
        )
    raise InputError(
        f"{plan.visitor(holder)} and {plan.visitor(comer)} collide in {place} at time {time}"
    )


def _check_rings(plan: Plan, leaders: Indices, followers: Indices) -> None:
    end = len(plan.locations)
    leader_of = np.full(end + 1, end)
    leader_of[followers] = leaders
    # A chain of followers has at most one link per robot, whereas a ring never ends.
    far = leader_of.copy()
    for _ in range(len(plan.robots).bit_length()):
        far[followers] = far[far[followers]]
        followers = followers[far[followers] != end]
    if not followers.size:
        return
    ring = [int(min(followers, key=lambda visit: (plan.times[visit], visit)))]
    while (leader := int(leader_of[ring[-1]])) != ring[0]:
        ring.append(leader)
    when = _between(plan, ring[0])
    robots = _listed([plan.visitor(visit) for visit in ring])
    places = _listed([plan.place_of(visit - 1) for visit in ring])
    if len(ring) == 2:
        raise InputError(f"{robots} swap {places} {when}")
    raise InputError(
        f"{robots} rotate in a ring through {places} {when}, so none can go first. "
        "'ses-ros plan MAP PLAN --output FILE' (with the same options) makes a plan from the "
        "same starts and goals"
    )


def _visit(plan: Plan, visit: int) -> str:
    return f"{plan.visitor(visit)} is in {plan.place_of(visit)} at time {plan.times[visit]}"


def _between(plan: Plan, visit: int) -> str:
    return f"between times {plan.times[visit] - 1} and {plan.times[visit]}"


def _listed(names: list[str]) -> str:
    if len(names) > _NAMED_IN_A_RING:
        return f"{', '.join(names[:_NAMED_IN_A_RING])} and {len(names) - _NAMED_IN_A_RING} more"
    return f"{', '.join(names[:-1])} and {names[-1]}"
