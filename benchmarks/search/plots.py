"""Draws the rows of those parts that have plots."""

from __future__ import annotations

from operator import itemgetter
from statistics import fmean

import numpy as np
from matplotlib.figure import Figure

from benchmarks.search.measuring import Job, Row, grouped, where


def _draw_solving(job: Job, rows: list[Row]) -> None:
    if rows := where(rows, set="paper", time_limit_s=job.time_limit_s):
        _solved_against_time(rows, job.time_limit_s).savefig(job.output / "solved.png")
        figure = _against_fleet_size(rows, "algorithm", "seconds", "time (s)", "log")
        figure.savefig(job.output / "fleet-size.png")


def _draw_experiment(job: Job, rows: list[Row]) -> None:
    searches = [row for row in rows if row["method"] != "none"]
    figure = _against_fleet_size(searches, "method", "seconds", "time (s)", "log")
    figure.savefig(job.output / "experiment.png")


def _draw_rerouting(job: Job, rows: list[Row]) -> None:
    waiting = [
        row | {"way": way, "extra": (row[cost] - row["unobstructed_cost"]) / row["robots"]}
        for row in rows
        for way, cost in (("the plan's order", "fixed_order_cost"), ("rerouted", "cost"))
    ]
    figure = _against_fleet_size(waiting, "way", "extra", "steps lost by a robot", "linear")
    figure.savefig(job.output / "rerouting.png")


PLOTS = {"solving": _draw_solving, "experiment": _draw_experiment, "rerouting": _draw_rerouting}


def _solved_against_time(rows: list[Row], limit_s: float) -> Figure:
    figure = Figure(figsize=(7, 4), dpi=120, tight_layout=True)
    axes = figure.subplots()
    for algorithm, group in grouped(rows, itemgetter("algorithm")).items():
        times = sorted(row["seconds"] for row in where(group, optimal=True))
        ends = [min(row["seconds"] for row in rows), *times, max([limit_s, *times])]
        axes.step(ends, [*range(len(times) + 1), len(times)], where="post", label=algorithm)
    cases = len({row["case"] for row in rows})
    axes.set(xscale="log", xlabel="time (s)", ylabel=f"cases proved optimal, of {cases}")
    axes.grid(alpha=0.3)
    axes.legend()
    return figure


def _against_fleet_size(rows: list[Row], line: str, column: str, label: str, scale: str) -> Figure:
    """As in the SES paper: the mean, and shaded the quantiles from 0.4 to 0.6."""
    maps = grouped(rows, itemgetter("map"))
    figure = Figure(figsize=(3 + 2.3 * len(maps), 4), dpi=100)
    panels = figure.subplots(1, len(maps), sharey=True, squeeze=False)[0]
    for axes, (name, on_map) in zip(panels, maps.items(), strict=True):
        for method, group in grouped(on_map, itemgetter(line)).items():
            sizes = dict(sorted(grouped(group, itemgetter("robots")).items()))
            values = [[row[column] for row in size] for size in sizes.values()]
            axes.plot(list(sizes), list(map(fmean, values)), marker=".", label=method)
            lows, highs = np.transpose([np.quantile(each, (0.4, 0.6)) for each in values])
            axes.fill_between(list(sizes), lows, highs, alpha=0.2)
        axes.set_title(name, parse_math=False)
        axes.set(yscale=scale, xlabel="robots")
        axes.grid(alpha=0.3)
    panels[0].set_ylabel(label)
    figure.legend(*panels[0].get_legend_handles_labels(), loc="upper center", ncol=4)
    figure.tight_layout(rect=(0, 0, 1, 0.92))
    return figure
