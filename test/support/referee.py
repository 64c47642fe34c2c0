"""Judges a schedule without using any of the project's code.

A plan and a schedule hold one `Agent i: (r,c)->(r,c)->` line a robot, one cell a timestep, and may
be gzipped. A situation is JSON: `states[i]` counts the moves that robot i has made, and
`delay_steps[i]` the steps it must stand still. A schedule starts at the situation. The cost is the
sum of the arrival times.
"""

from __future__ import annotations

import gzip
import json
import re
from collections import defaultdict
from graphlib import TopologicalSorter
from itertools import pairwise
from pathlib import Path

Cell = tuple[int, int]
Route = list[tuple[Cell, int]]  # each cell with the time of entering it
Situation = tuple[list[int], list[int]]  # moves made, steps of delay


class FoulError(AssertionError):
    """The schedule breaks a rule."""


def read_routes(path: Path) -> list[Route]:
    raw = path.read_bytes()
    text = (gzip.decompress(raw) if path.suffix == ".gz" else raw).decode()
    routes = []
    for line in text.splitlines():
        route: Route = []
        for time, (row, col) in enumerate(re.findall(r"\((-?\d+),(-?\d+)\)", line)):
            if not route or route[-1][0] != (int(row), int(col)):
                route.append(((int(row), int(col)), time))
        if route:
            routes.append(route)
    return routes


def read_situation(path: Path | None, robots: int) -> Situation:
    if path is None:
        return [0] * robots, [0] * robots
    data = json.loads(path.read_text())
    return data["states"], data["delay_steps"]


def visits_by_cell(routes: list[Route]) -> dict[Cell, list[tuple[int, int, int]]]:
    """Each cell's (time, robot, index) visits, earliest first."""
    visits = defaultdict(list)
    for robot, route in enumerate(routes):
        for index, (cell, time) in enumerate(route):
            visits[cell].append((time, robot, index))
    return {cell: sorted(found) for cell, found in visits.items()}


def fixed_order_cost(plan: list[Route], situation: Situation) -> int:
    states, delays = situation
    routes = [route[state:] for route, state in zip(plan, states, strict=True)]
    needs = {
        (robot, index): [(robot, index - 1)] if index else []
        for robot, route in enumerate(routes)
        for index in range(len(route))
    }
    for visits in visits_by_cell(routes).values():
        for (_, first, left), (_, second, entered) in pairwise(visits):
            if first != second:
                needs[second, entered].append((first, left + 1))
    times: dict[tuple[int, int], int] = {}
    for robot, index in TopologicalSorter(needs).static_order():
        ready = max((times[before] + 1 for before in needs[robot, index]), default=0)
        times[robot, index] = max(ready, delays[robot] + 1) if index == 1 else ready
    return sum(times[robot, len(route) - 1] for robot, route in enumerate(routes))


def schedule_cost(plan: list[Route], situation: Situation, schedule: list[Route]) -> int:
    states, delays = situation
    if len(schedule) != len(plan):
        raise FoulError(f"{len(schedule)} robots, but the plan has {len(plan)}")
    for robot, route in enumerate(schedule):
        if [cell for cell, _ in route] != [cell for cell, _ in plan[robot][states[robot] :]]:
            raise FoulError(f"robot {robot} leaves its route")
        if len(route) > 1 and route[1][1] <= delays[robot]:
            raise FoulError(f"robot {robot} moves during its delay")
    for cell, visits in visits_by_cell(schedule).items():
        for (_, first, index), (time, second, _) in pairwise(visits):
            stays = index + 1 == len(schedule[first])
            if first != second and (stays or schedule[first][index + 1][1] >= time):
                raise FoulError(
                    f"robot {second} enters {cell} at {time}, before {first} is clear of it"
                )
    return sum(route[-1][1] for route in schedule)


def referee_cost(plan, situation=None, schedule=None):
    """The cost of a schedule file, or else of the plan's own order. A foul fails the test."""
    routes = read_routes(Path(plan))
    start = read_situation(situation and Path(situation), len(routes))
    if schedule is None:
        return fixed_order_cost(routes, start)
    return schedule_cost(routes, start, read_routes(Path(schedule)))
