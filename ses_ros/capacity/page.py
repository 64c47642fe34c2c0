"""The page of `ses-ros capacity`: one HTML file with no script, which needs no network."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from html import escape
from string import Template

import numpy as np

from ses_ros import __version__
from ses_ros.capacity.outcome import HEADINGS, Outcome, advice
from ses_ros.capacity.trial import Conditions
from ses_ros.fleet.messages import FleetPlan
from ses_ros.site.geometry import outlines
from ses_ros.view.page import ASSETS
from ses_ros.view.site_drawing import path_of

_WIDTH, _HEIGHT, _LEFT, _EDGE, _BELOW = 640, 340, 56, 20, 44
"""Of the plot and its margins."""
_MOST_LANES = 20_000
_MOST_SPOTS, _NAMED_SPOTS = 1500, 3


def render_page(
    title: str, fleet: FleetPlan, conditions: Conditions, outcomes: Sequence[Outcome]
) -> str:
    """The outcomes are in the order of their sizes."""
    simulator, places = conditions.simulator, conditions.places
    facts = (
        f"{conditions.seconds / 60:g} simulated minutes for each fleet",
        f"random goals at {len(places)} places" if places else "random goals on the whole site",
        f"{conditions.dwell_s:g} s at each goal",
        f"a stall on {100 * simulator.delay_probability:g}% of the moves",
        f"seed {simulator.seed}",
    )
    most_s = max(float(outcome.waited_s.max()) for outcome in outcomes)
    return Template((ASSETS / "capacity.html").read_text(encoding="utf-8")).substitute(
        version=__version__,
        title=escape(title),
        facts=", ".join(facts),
        advice=escape(advice(outcomes)),
        plot=_plot(outcomes),
        rows=_row("th", HEADINGS) + "".join(_row("td", outcome.row()) for outcome in outcomes),
        floor=_floor(fleet),
        maps="".join(_map(fleet, outcome, most_s, conditions.seconds) for outcome in outcomes),
    )


def _row(tag: str, cells: Iterable[str]) -> str:
    return "<tr>" + "".join(f"<{tag}>{cell}</{tag}>" for cell in cells) + "</tr>"


def _plot(outcomes: Sequence[Outcome]) -> str:
    most_robots, first = outcomes[-1].robots, outcomes[0]
    most_goals = max(1, *(outcome.goals_an_hour for outcome in outcomes)) * 1.25

    def at(robots: float, goals: float) -> tuple[float, float]:
        x = _LEFT + robots / most_robots * (_WIDTH - _LEFT - _EDGE)
        return round(x, 1), round(
            _HEIGHT - _BELOW - goals / most_goals * (_HEIGHT - _BELOW - _EDGE), 1
        )

    parts = []
    for goals in _ticks(most_goals):
        y = at(0, goals)[1]
        parts.append(f'<path class="grid" d="M{_LEFT} {y}H{_WIDTH - _EDGE}"/>')
        parts.append(f'<text class="end" x="{_LEFT - 8}" y="{y + 4}">{goals}</text>')
    y = _HEIGHT - _BELOW + 18
    parts += (f'<text x="{at(n, 0)[0]}" y="{y}">{n}</text>' for n in _ticks(most_robots))
    parts.append(f'<text x="{(_LEFT + _WIDTH) / 2}" y="{_HEIGHT - 6}">robots</text>')
    each = first.goals_an_hour / first.robots
    unhindered = min(most_robots, most_goals / each) if each else 0
    ideal = np.array([[at(0, 0), at(unhindered, unhindered * each)]])
    parts.append(f'<path class="ideal" d="{path_of(ideal)}"/>')
    points = [at(outcome.robots, outcome.goals_an_hour) for outcome in outcomes]
    parts.append(f'<path class="curve" d="{path_of(np.array([points]))}"/>')
    for (x, y), outcome in zip(points, outcomes, strict=True):
        tip = f"{outcome.robots} robots: {outcome.goals_an_hour:.0f} goals an hour"
        parts.append(f'<circle class="point" cx="{x}" cy="{y}" r="5"><title>{tip}</title></circle>')
    label = 'role="img" aria-label="Goals an hour against the number of robots"'
    return f'<svg viewBox="0 0 {_WIDTH} {_HEIGHT}" {label}>{"".join(parts)}</svg>'


def _ticks(most: float) -> range:
    """Round numbers from 0 up to `most`."""
    power = 10 ** max(math.floor(math.log10(most / 5)), 0)
    step = next(each * power for each in (1, 2, 5, 10) if most / (each * power) <= 8)
    return range(0, math.floor(most) + 1, step)


def _floor(fleet: FleetPlan) -> str:
    """Drawn once, in centimetres with y pointing down, for all maps to use."""
    lanes, walls = fleet.require_lanes(), outlines(fleet.plan.walls_m)[:, 0].reshape(-1, 4, 2)
    ways = lanes.site.positions_m[lanes.pairs[: _MOST_LANES * (len(lanes.pairs) <= _MOST_LANES)]]
    return (
        f'<path class="lanes" d="{path_of(ways * (100, -100))}"/>'
        f'<path class="walls" d="{path_of(walls * (100, -100))}"/>'
    )


def _map(fleet: FleetPlan, outcome: Outcome, most_s: float, seconds: float) -> str:
    lanes, waited_s = fleet.require_lanes(), outcome.waited_s
    points = np.vstack((lanes.site.positions_m, outlines(fleet.plan.walls_m).reshape(-1, 2))) * (
        100,
        -100,
    )
    largest = max(np.ptp(points, axis=0).max() / 50, 60 * min(lanes.usual_length_m, 2))
    (left, top), (width, height) = (
        points.min(axis=0) - largest,
        np.ptp(points, axis=0) + 2 * largest,
    )
    worst = [
        at for at in np.argsort(-waited_s, kind="stable")[:_MOST_SPOTS].tolist() if waited_s[at]
    ]
    notes = [
        f"{escape(lanes.site.name(at))}: {waited_s[at] * 60 / seconds:.1f} min an hour"
        for at in worst
    ]
    spots = "".join(
        f'<circle class="spot" cx="{points[at, 0]:.0f}" cy="{points[at, 1]:.0f}" '
        f'r="{largest * math.sqrt(waited_s[at] / most_s):.1f}"><title>{note}</title></circle>'
        for at, note in zip(worst, notes, strict=True)
    )
    caption = f"Most at {'; '.join(notes[:_NAMED_SPOTS])}." if notes else "No robot has waited."
    return (
        f"<figure><h3>{outcome.robots} robots, {outcome.waiting_share:.1%} waiting</h3>"
        f'<svg viewBox="{left:.0f} {top:.0f} {width:.0f} {height:.0f}" role="img" '
        f'aria-label="Where {outcome.robots} robots wait"><use href="#floor"/>{spots}</svg>'
        f"<figcaption>{caption}</figcaption></figure>"
    )
