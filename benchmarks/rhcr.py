"""Runs the `lifelong` program of Li and others (github.com/Jiaoyang-Li/RHCR)."""

from __future__ import annotations

import random
import re
import subprocess
import time
from pathlib import Path
from tempfile import TemporaryDirectory

from benchmarks.referee import read_cells

_FLAGS = ("--scenario=KIVA", "--solver=PBS", "--robust=1", "--simulation_window=5")
_PLANNING_WINDOW = 20
_FINISHED = re.compile(r"^(\d+) tasks has been finished", re.MULTILINE)


def run_rhcr(program: Path, site: Path, robots: int, steps: int, seed: int) -> tuple[int, float]:
    """The goals that it reports, and the milliseconds of a step. It draws its own goals."""
    with TemporaryDirectory() as folder:
        kiva = Path(folder, "site.map")
        kiva.write_text(_kiva_map(site, robots, steps, seed))
        values = {"map": kiva, "output": Path(folder, "out"), "agentNum": robots, "seed": seed}
        values |= {"simulation_time": steps, "planning_window": _PLANNING_WINDOW}
        command = [str(program.absolute()), *_FLAGS, *(f"--{k}={v}" for k, v in values.items())]
        began_s = time.perf_counter()
        output = subprocess.run(command, capture_output=True, text=True, check=True).stdout
        took_s = time.perf_counter() - began_s
    return sum(map(int, _FINISHED.findall(output))), 1000 * took_s / steps


def _kiva_map(site: Path, robots: int, steps: int, seed: int) -> str:
    """Its goals are the cells marked e, and its robots start on those marked r."""
    free, stations = read_cells(site), read_cells(site, "ES")
    homes = random.Random(seed).sample(sorted(set(free) - set(stations)), robots)
    letters = dict.fromkeys(free, ".") | dict.fromkeys(stations, "e") | dict.fromkeys(homes, "r")
    height, width = (1 + max(cell[axis] for cell in free) for axis in (0, 1))
    rows = ("".join(letters.get((y, x), "@") for x in range(width)) for y in range(height))
    return "\n".join(map(str, (f"{height},{width}", len(stations), robots, steps, *rows, "")))
