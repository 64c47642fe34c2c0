"""Draws a site as SVG: walls, lanes with their directions, shared space and places."""

from __future__ import annotations

import math
from xml.etree import ElementTree as ET

import numpy as np

from ses_ros.arrays import Floats
from ses_ros.site.geometry import lengths, outlines
from ses_ros.site.lane_graph import NO_LANE, LaneGraph
from ses_ros.site.traffic import Role
from ses_ros.site.zones import stretches, zone_matrix

_WIDTH_PX, _MARGIN_PX, _LEGEND_PX = 1100, 60, 40
_INK, _WALL, _LANE, _SHARED = "#1d2733", "#9aa3b0", "#4a6fa5", "#fbd9a5"
_ROLE_STYLES = {
    Role.PLAIN: ("place", _INK),
    Role.PARKING: ("parking", "#1a9850"),
    Role.PASS_THROUGH: ("pass-through", "#d73027"),
}
_MOST_LABELS = 400


def draw_site(lanes: LaneGraph, walls_m: Floats, title: str, radius_m: float) -> str:
    """Draws the site with y pointing up. Names are escaped, so they cannot inject markup."""
    site, walls = lanes.site, outlines(walls_m)
    points = np.vstack((site.positions_m, walls.reshape(-1, 2)))
    low, size_m = points.min(axis=0), np.maximum(np.ptp(points, axis=0), 1.0)
    scale = (_WIDTH_PX - 2 * _MARGIN_PX) / size_m.max()
    height = size_m[1] * scale + 2 * _MARGIN_PX + _LEGEND_PX

    def on_page(positions_m: Floats) -> Floats:
        shown: Floats = (positions_m - low) * (scale, -scale) + (
            _MARGIN_PX,
            size_m[1] * scale + _MARGIN_PX,
        )
        return shown

    root = ET.Element(
        "svg", xmlns="http://www.w3.org/2000/svg", viewBox=f"0 0 {_WIDTH_PX} {height:.0f}"
    )
    root.attrib |= {"font-family": "sans-serif", "font-size": "11", "stroke-linecap": "round"}
    ET.SubElement(root, "title").text = title
    _add(root, "rect", width="100%", height="100%", fill="white")
    _add(root, "path", d=path_of(on_page(walls[:, 0]).reshape(-1, 4, 2)), fill=_WALL)
    ends = stretches(lanes)
    shared = site.positions_m[ends[zone_matrix(site, ends).getnnz(axis=1) > 0]]
    _stroke(root, on_page(shared), _SHARED, max(2 * radius_m * scale, 6))
    _stroke(root, on_page(site.positions_m[lanes.pairs]), _LANE, 1.5)
    is_one_way = lanes.numbers(lanes.heads, lanes.tails) == NO_LANE
    _stroke(root, _arrows(on_page(lanes.segments[is_one_way])), _LANE, 1.5)
    places = site.places()
    for location, (x, y) in zip(places, on_page(site.positions_m[places]).tolist(), strict=True):
        colour = _ROLE_STYLES[Role(site.traffic.roles[location])][1]
        ET.SubElement(
            _add(root, "circle", cx=x, cy=y, r=4, fill=colour), "title"
        ).text = site.describe(location)
        if len(places) <= _MOST_LABELS:
            anchor, shift = ("end", -6) if x > _WIDTH_PX - 2 * _MARGIN_PX else ("start", 6)
            label = _add(root, "text", x=x + shift, y=y - 6, fill=_INK, text_anchor=anchor)
            label.text = site.name(location)
    _legend(root, height - _LEGEND_PX / 2, scale)
    return ET.tostring(root, encoding="unicode") + "\n"


def _legend(root: ET.Element, y: float, scale: float) -> None:
    x = float(_MARGIN_PX)
    for label, colour in (*_ROLE_STYLES.values(), ("shared space", _SHARED)):
        _add(root, "circle", cx=x, cy=y, r=5, fill=colour)
        _add(root, "text", x=x + 10, y=y + 4, fill=_INK).text = label
        x += 110
    bar_m = 10.0 ** math.floor(math.log10(300 / scale))
    _stroke(root, np.array([[(x, y), (x + bar_m * scale, y)]]), _INK, 2)
    _add(root, "text", x=x + bar_m * scale + 8, y=y + 4, fill=_INK).text = f"{bar_m:g} m"


def _arrows(lanes_px: Floats) -> Floats:
    """An arrowhead in the middle of each lane."""
    along = (lanes_px[:, 1] - lanes_px[:, 0]) / np.maximum(lengths(lanes_px), 1e-9)[:, None]
    across, tips = along[:, ::-1] * (1, -1), lanes_px.mean(axis=1) + 3 * along
    return np.stack((tips - 6 * along + 3 * across, tips, tips - 6 * along - 3 * across), axis=1)


def _stroke(root: ET.Element, lines: Floats, colour: str, width: float) -> None:
    _add(root, "path", d=path_of(lines), fill="none", stroke=colour, stroke_width=width)


def path_of(lines: Floats) -> str:
    """The data of an SVG path, for rows of points."""
    return "".join("M" + " ".join(f"{x:.1f} {y:.1f}" for x, y in line) for line in lines.tolist())


def _add(parent: ET.Element, tag: str, **values: float | str) -> ET.Element:
    written = {
        n.replace("_", "-"): v if isinstance(v, str) else f"{v:.1f}" for n, v in values.items()
    }
    return ET.SubElement(parent, tag, written)
