"""Starts the processes of one run on localhost, and watches what they use."""

from __future__ import annotations

import json
import os
import subprocess
import sys
import time
from collections.abc import Mapping, Sequence
from contextlib import ExitStack
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ses_ros.bringup.network import localhost_environment, lock_domain
from ses_ros.bringup.parameter_file import format_parameter_file

_ROOT = Path(__file__).parents[2]


@dataclass(frozen=True)
class Usage:
    """One process at one moment."""

    time_s: float
    cpu_s: float
    memory_mb: float


@dataclass(frozen=True)
class Run:
    """What a run left behind."""

    folder: Path
    usage: dict[str, list[Usage]]

    def notes(self, name: str) -> Any:
        """One of the JSON files in the folder."""
        return json.loads((self.folder / f"{name}.json").read_text())


def latency_probes(seconds: float) -> dict[str, str]:
    """For a run that ends after so many simulated seconds at the latest."""
    return {
        name: f"benchmarks.fleet.probes {name} {seconds}" for name in ("replanner", "simulator")
    }


def run_fleet(folder: Path, probes: Mapping[str, str], **parameters: object) -> Run:
    """The four processes, until the simulator ends the run. A probe may replace a node."""
    folder.mkdir(parents=True)
    values = {"run_dir": ".", "use_sim_time": True} | {
        name: str(value.resolve()) if isinstance(value, Path) else value
        for name, value in parameters.items()
    }
    (folder / "parameters.yaml").write_text(format_parameter_file(values))
    commands = {}
    nodes = ("executor", "monitor", "replanner", "simulator")
    for name in (*(name for name in probes if name not in nodes), *nodes):
        module = probes.get(name, f"ses_ros.nodes.{name}").split()
        commands[name] = [*module, "--ros-args", "--params-file", "parameters.yaml"]
    return run_modules(folder, commands)


def run_modules(folder: Path, commands: Mapping[str, Sequence[str]]) -> Run:
    """Runs Python modules until the last one ends, which it must do with success."""
    usage: dict[str, list[Usage]] = {name: [] for name in commands}
    with ExitStack() as cleanup:
        environment = os.environ | localhost_environment() | {"PYTHONPATH": str(_ROOT)}
        environment["ROS_DOMAIN_ID"] = str(lock_domain(cleanup, may_move=True))
        log = cleanup.enter_context((folder / "output.txt").open("w"))
        processes = {}
        for name, words in commands.items():
            process = subprocess.Popen(
                [sys.executable, "-m", *words], cwd=folder, env=environment, stderr=log
            )
            processes[name] = cleanup.enter_context(process)
            cleanup.callback(process.terminate)
        while process.poll() is None:
            for name, sampled in processes.items():
                usage[name].append(usage_of(sampled.pid))
            time.sleep(1)
        if process.returncode:
            raise SystemExit(f"the run failed; see {log.name}")
    return Run(folder, usage)


def usage_of(pid: int) -> Usage:
    """What a process has used so far."""
    # proc(5): utime and stime are fields 14 and 15, and rss is field 24.
    fields = Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()
    cpu_s = (int(fields[11]) + int(fields[12])) / os.sysconf("SC_CLK_TCK")
    return Usage(time.time(), cpu_s, int(fields[21]) * os.sysconf("SC_PAGE_SIZE") / 1e6)
