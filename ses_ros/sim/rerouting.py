"""Executes a plan in unit steps with random delays, changing order and routes at each delay."""

from __future__ import annotations

import time
from collections.abc import Callable

import numpy as np

from ses_ros.arrays import Ints
from ses_ros.errors import InputError
from ses_ros.fleet.journal.run_record import Swap
from ses_ros.graph.execution import unit_arrival_times
from ses_ros.graph.tpg import TPG
from ses_ros.plan.model import Plan
from ses_ros.planner.router import Routes, Wishes
from ses_ros.sim.delays import Delays
from ses_ros.sim.run import Run
from ses_ros.sim.stepping import SteppedFleet
from ses_ros.site.cell_graph import BLOCKED, CellGraph
from ses_ros.site.locations import GridSite


def reroute(
    tpg: TPG,
    graph: CellGraph,
    delays: Delays,
    algorithm: str,
    time_limit_s: float | None,
    progress: Callable[[int, int], object],
) -> Run:
    """The time limit applies to each round of the routing policy."""
    plan, robots = tpg.plan, len(tpg.plan.robots)
    if not isinstance(plan.site, GridSite):
        raise InputError("only a plan of grid cells can be rerouted, and this one names its places")
    locations = _locations_on(graph, plan, plan.site)
    times = unit_arrival_times(tpg)
    fleet = SteppedFleet(graph, Routes(plan.offsets, locations, times), delays, algorithm)
    searches, proved, total_s, has_news = 0, 0, 0.0, True
    swaps = []
    while True:
        if has_news:
            began_s, wishes = time.perf_counter(), Wishes(locations[plan.goals], fleet.delays, True)
            _, gain, _, order = fleet.replan(wishes, time_limit_s)
            search_s = time.perf_counter() - began_s
            searches, total_s = searches + 1, total_s + search_s
            proved += order is not None and order.optimal
            if gain:
                # The schedule has the routes and the order as driven, so no change is left to list.
                swaps.append(Swap(fleet.now, gain, search_s, np.zeros(0, np.int32)))
            progress(fleet.arrived, robots)
        if (soonest := fleet.next_arrival) is None:
            break
        has_news = fleet.advance(soonest)
    schedule = fleet.driven(plan.robots, row_first=plan.site.row_first)
    return Run(schedule, tuple(fleet.spans), tuple(swaps), searches, proved, total_s)


def _locations_on(graph: CellGraph, plan: Plan, site: GridSite) -> Ints:
    locations: Ints = np.array(list(map(graph.location_of, site.cells)), np.int32)[plan.locations]
    route = locations.tolist()
    for visit, location in enumerate(route):
        is_start = plan.times[visit] == 0
        if location == BLOCKED or not (is_start or location in graph.neighbours[route[visit - 1]]):
            raise InputError(
                f"{plan.visitor(visit)} enters {plan.place_of(visit)} at time {plan.times[visit]}, "
                "but the map has no room there for a robot of that radius"
            )
    return locations
