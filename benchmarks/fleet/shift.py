"""A fleet takes random goals for an hour, while each of its nodes is killed early and late."""

from __future__ import annotations

import json
import os
import signal
import subprocess
import sys
import time
from collections import Counter
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

import numpy as np

from benchmarks.fleet.runs import Usage, usage_of
from ses_ros.fleet.journal.checkpoint import read_state
from ses_ros.fleet.journal.records import decode
from ses_ros.fleet.journal.run_folder import JOURNAL_NAME, SUMMARY_NAME, earlier_parts
from ses_ros.fleet.settings import Rules
from ses_ros.fleet.state.records import Record

_NODES = ("replanner", "monitor", "markers", "executor")
_KILLED_AT = (0.04, 0.9)
"""Shares of the shift. In between each node lives on, so that its memory can show a leak."""
_KILLED_APART = 0.02
_TAIL_BYTES = 50_000


def run_shift(
    folder: Path, site: Path, robots: int, seconds: float, time_scale: float
) -> Iterator[tuple[str, str]]:
    """The figures, of which those on goals are counted from the journal."""
    values = {"map": site, "robots": robots, "random_goals_s": seconds, "run_dir": folder}
    values |= {"delay_probability": 0.01, "time_scale": time_scale, "seed": 1, "pose_rate_hz": 5}
    values["max_lag_s"] = 1.0
    command = [sys.executable, "-m", "ses_ros", "fleet", *(f"{k}:={v}" for k, v in values.items())]
    kills = [
        (seconds * (share + number * _KILLED_APART), node)
        for share in _KILLED_AT
        for number, node in enumerate(_NODES)
    ]
    usage: dict[str, list[Usage]] = {node: [] for node in _NODES}
    restarts_s, sizes = [], []
    with (
        (folder / "output.txt").open("w") as log,
        subprocess.Popen(command, stdout=log, stderr=log) as launcher,
    ):
        while launcher.poll() is None:
            time.sleep(1)
            if kills and _last_move_s(folder) >= kills[0][0]:
                if (took_s := _kill(launcher.pid, kills.pop(0)[1], folder)) is not None:
                    restarts_s.append(took_s)
            elif len(kills) == len(_NODES):
                for node, pid in _children(launcher.pid).items():
                    usage[node].append(usage_of(pid))
                sizes.append((folder / JOURNAL_NAME).stat().st_size)
    if launcher.returncode:
        raise SystemExit(f"the run failed; see {log.name}")
    yield from _outcome(folder)
    for node, samples in usage.items():
        memory = ", ".join(f"{part[-1].memory_mb:.0f}" for part in np.array_split(samples, 4))
        cores = (samples[-1].cpu_s - samples[0].cpu_s) / (samples[-1].time_s - samples[0].time_s)
        yield node, f"{cores:.2f} cores; {memory} MB after each quarter between its deaths"
    yield "executor's death to next move", " and ".join(f"{each:.1f} s" for each in restarts_s)
    yield "journal.log at most", f"{max(sizes) / 1e6:.2f} MB"


def _outcome(folder: Path) -> Iterator[tuple[str, str]]:
    summary = json.loads((folder / SUMMARY_NAME).read_text())
    counts = f"{len(summary['stalls'])} stalls, {summary['collisions']} collisions"
    yield (
        "run",
        "{simulated_time:.0f} s simulated in {wall_time:.0f} s; ".format(**summary) + counts,
    )
    yield "goals", "{goals_reached} reached, {goals_failed} failed".format(**summary)
    yield "longest goal", f"{summary['longest_goal_s']:.0f} s"
    taken, ended, reading_s = Counter[str](), Counter[str](), []
    for path in [*earlier_parts(folder), folder / JOURNAL_NAME]:
        began_s = time.process_time()
        records, _ = decode(path.read_bytes(), path.name)
        read_state(records, path.name, Rules())
        reading_s.append(time.process_time() - began_s)
        taken.update(_goal_ids(records, "goal"))
        ended.update(_goal_ids(records, "goal_end"))
    twice = sum(count > 1 for count in (taken | ended).values())
    yield "in the journal", f"{len(taken)} taken, {len(taken - ended)} lost, {twice} twice"
    yield "to read each part", ", ".join(f"{each:.2f}" for each in reading_s) + " s"


def _goal_ids(records: list[Record], kind: str) -> Iterator[str]:
    return (record["goal_id"] for record in records if record.get("type") == kind)


def _kill(launcher: int, node: str, folder: Path) -> float | None:
    """For the executor, the wall time until the next one has recorded a move."""
    victim, began_s = _children(launcher)[node], time.monotonic()
    os.kill(victim, signal.SIGKILL)
    while _children(launcher).get(node) in (victim, None):
        time.sleep(0.02)
    if node != "executor":
        return None
    last_s = _last_move_s(folder)
    while _last_move_s(folder) <= last_s:
        time.sleep(0.02)
    return time.monotonic() - began_s


def _children(launcher: int) -> dict[str, int]:
    found = {}
    with suppress(OSError):
        for task in Path(f"/proc/{launcher}/task").iterdir():
            for pid in (task / "children").read_text().split():
                words = Path(f"/proc/{pid}/cmdline").read_text().split("\0")
                found |= {node: int(pid) for node in _NODES if f"ses_ros.nodes.{node}" in words}
    return found


def _last_move_s(folder: Path) -> float:
    """The journal's time at its last move, or 0 just after a checkpoint."""
    with suppress(FileNotFoundError), (folder / JOURNAL_NAME).open("rb") as file:
        file.seek(max(file.seek(0, os.SEEK_END) - _TAIL_BYTES, 0))
        for line in reversed(file.read().split(b"\n")[1:-1]):
            if (record := json.loads(line.partition(b" ")[2]))["type"] == "moves":
                return float(record["time_s"])
    return 0.0
