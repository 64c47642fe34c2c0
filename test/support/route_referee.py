"""Judges a run whose routes may change, without using any of the project's code.

With `p` and `seed`, robot i's k-th move is put off by 10 to 20 steps with probability `p`. That a
robot learns a goal only on reaching the one before is the one rule which a run cannot show.
"""

import random
from itertools import pairwise
from pathlib import Path

import numpy as np

from support.referee import Cell, FoulError, Route, schedule_cost

GOALS_A_ROBOT = 400


def read_cells(path: Path, letters: str = ".GES") -> list[Cell]:
    rows = path.read_text().splitlines()[4:]
    return [
        (r, c) for r, row in enumerate(rows) for c, letter in enumerate(row) if letter in letters
    ]


def make_tasks(map_path: Path, robots: int, seed: int) -> dict[str, list]:
    rng, free = random.Random(seed), read_cells(map_path)
    stations = read_cells(map_path, "ES") or free
    starts, goals = rng.sample(free, robots), []
    for start in starts:
        trip = [start]
        while len(trip) <= GOALS_A_ROBOT:
            if (goal := rng.choice(stations)) != trip[-1]:
                trip.append(goal)
        goals.append([(c, r) for r, c in trip[1:]])
    return {"starts": [(c, r) for r, c in starts], "goals": goals}


def check_run(map_path: Path, starts: list[Cell], run: list[Route], p: float, seed: int) -> None:
    if [route[0][0] for route in run] != starts:
        raise FoulError("the robots do not begin at their starts")
    free = set(read_cells(map_path))
    for robot, route in enumerate(run):
        luck, length = np.random.default_rng([seed, robot]).random((len(route) - 1, 2)).T
        delays = np.where(luck < p, 10 + np.floor(length * 11), 0)
        for ((here, came), (there, time)), delay in zip(pairwise(route), delays, strict=True):
            if there not in free or abs(here[0] - there[0]) + abs(here[1] - there[1]) != 1:
                raise FoulError(f"robot {robot} cannot move from {here} to {there}")
            if time <= came + delay:
                raise FoulError(f"robot {robot} moves during its delay, at {time}")
    schedule_cost(run, ([0] * len(run), [0] * len(run)), run)


def goal_times(
    map_path: Path, tasks: dict, run: list[Route], p: float, seed: int
) -> list[list[int]]:
    """For each robot, when it reached each of its goals."""
    check_run(map_path, [(y, x) for x, y in tasks["starts"]], run, p, seed)
    reached = []
    for route, goals in zip(run, tasks["goals"], strict=True):
        times: list[int] = []
        for cell, time in route:
            if len(times) < len(goals) and list(cell[::-1]) == list(goals[len(times)]):
                times.append(time)
        reached.append(times)
    return reached


def rerouted_cost(map_path: Path, plan: list[Route], run: list[Route], p: float, seed: int) -> int:
    check_run(map_path, [route[0][0] for route in plan], run, p, seed)
    if [route[-1][0] for route in run] != [route[-1][0] for route in plan]:
        raise FoulError("the robots do not end at their goals")
    return sum(route[-1][1] for route in run)
