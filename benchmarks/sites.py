"""Times the reading and laying out of one large roadmap in every format, and of small cells."""

from __future__ import annotations

import argparse
import json
import math
import random
import tempfile
import time
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import TypeAlias
from xml.etree import ElementTree as ET

import yaml

from ses_ros.cli.output import print_table
from ses_ros.fleet.settings import PlanSettings, RobotSettings
from ses_ros.fleet.site_loading import Site
from ses_ros.site.locations import Point

Lanes: TypeAlias = list[tuple[int, int]]
_REPEATS = 3


def random_site(count: int) -> tuple[list[Point], Lanes]:
    """A warped grid of 3 m. Diagonals cross in one mesh of twenty. Every lane has two ways."""
    side, draw = math.ceil(math.sqrt(count / 2)) + 1, random.Random(0)
    nodes = [
        (round(3 * x + draw.uniform(-1, 1), 3), round(3 * y + draw.uniform(-1, 1), 3))
        for y in range(side)
        for x in range(side)
    ]
    lanes = []
    for node in range(len(nodes) - side):
        lanes.append((node, node + side))
        if (node + 1) % side:
            lanes.append((node, node + 1))
            if draw.random() < 0.05:
                lanes += [(node, node + side + 1), (node + 1, node + side)]
    return nodes[: max(map(max, lanes[:count])) + 1], lanes[:count]


def _both_ways(lanes: Lanes) -> Lanes:
    return lanes + [(head, tail) for tail, head in lanes]


def _yaml(document: object) -> str:
    return yaml.safe_dump(json.loads(json.dumps(document)), default_flow_style=None)


def _own(nodes: list[Point], lanes: Lanes) -> str:
    return _yaml({"ses_ros_site": 1, "places": dict(enumerate(nodes)), "lanes": lanes})


def _nav_graph(nodes: list[Point], lanes: Lanes) -> str:
    level = {
        "vertices": [[*at, {"name": ""}] for at in nodes],
        "lanes": [[*ends, {"speed_limit": 0}] for ends in _both_ways(lanes)],
    }
    return _yaml({"levels": {"L1": level}})


def _building(nodes: list[Point], lanes: Lanes) -> str:
    typed = {"bidirectional": [4, True], "graph_idx": [2, 0], "speed_limit": [3, 0]}
    level = {
        "vertices": [[*at, 0, ""] for at in nodes],
        "lanes": [[*ends, typed] for ends in lanes],
    }
    return _yaml({"coordinate_system": "cartesian_meters", "levels": {"L1": level}})


def _route_graph(nodes: list[Point], lanes: Lanes) -> str:
    points = [
        {"properties": {"id": number}, "geometry": {"type": "Point", "coordinates": at}}
        for number, at in enumerate(nodes)
    ]
    lines = [
        {"properties": {"startid": tail, "endid": head}, "geometry": {"type": "MultiLineString"}}
        for tail, head in _both_ways(lanes)
    ]
    return json.dumps({"features": points + lines}, indent=2)


def _lif(nodes: list[Point], lanes: Lanes) -> str:
    vehicles = [{"vehicleTypeId": "cart", "maxSpeed": 1.5}]
    layout = {
        "layoutId": "L1",
        "nodes": [
            {"nodeId": n, "nodePosition": {"x": x, "y": y}} for n, (x, y) in enumerate(nodes)
        ],
        "edges": [
            {"startNodeId": tail, "endNodeId": head, "vehicleTypeEdgeProperties": vehicles}
            for tail, head in _both_ways(lanes)
        ],
    }
    return json.dumps({"layouts": [layout]}, indent=2)


def _plant_model(nodes: list[Point], lanes: Lanes) -> str:
    model = ET.Element("model", name="site")
    for number, (x, y) in enumerate(nodes):
        at = {"positionX": f"{x * 1000:.0f}", "positionY": f"{y * 1000:.0f}"}
        ET.SubElement(model, "point", at, name=str(number))
    for tail, head in _both_ways(lanes):
        ends = {"sourcePoint": str(tail), "destinationPoint": str(head)}
        ET.SubElement(model, "path", ends, name=f"{tail}-{head}", maxVelocity="1500")
    ET.indent(model)
    return ET.tostring(model, encoding="unicode")


FORMATS: dict[str, Callable[[list[Point], Lanes], str]] = {
    "ses_ros site": _own,
    "Open-RMF nav graph": _nav_graph,
    "Open-RMF building": _building,
    "Nav2 route graph": _route_graph,
    "LIF": _lif,
    "openTCS": _plant_model,
}


def figures(folder: Path, count: int, cells: int) -> Iterator[tuple[str, ...]]:
    """The least CPU time of a few tries, to read each file and then to lay it out."""
    yield "site", "lanes", "locations", "zones", "reading s", "in all s"
    path, site = folder / "site", random_site(count)
    for name, write in FORMATS.items():
        path.write_text(write(*site))
        yield name, *_timed(PlanSettings(roadmap=str(path)))
    side = math.isqrt(cells)
    path.write_text(f"type octile\nheight {side}\nwidth {side}\nmap\n" + f"{'.' * side}\n" * side)
    yield "cells of 0.5 m", *_timed(PlanSettings(map=str(path), cell_size_m=0.5))


def _timed(settings: PlanSettings) -> tuple[str, ...]:
    tries = []
    for _ in range(_REPEATS):
        began_s = time.process_time()
        site = Site.read(settings, RobotSettings())
        read_s, lanes = time.process_time(), site.lanes()
        tries.append((time.process_time() - began_s, read_s - began_s))
    count = site.roadmap.lane_count if site.roadmap else len(lanes.pairs)
    zones = lanes.site.traffic.zone_members[:, 2].max(initial=-1) + 1
    return *map(str, (count, len(lanes.site), zones)), *(f"{s:.2f}" for s in min(tries)[::-1])


def main() -> None:
    """Runs the command."""
    parser = argparse.ArgumentParser(prog="python -m benchmarks.sites", description=__doc__)
    parser.add_argument("--lanes", type=int, default=10_000, help="default: %(default)s")
    parser.add_argument("--cells", type=int, default=10_000, help="default: %(default)s")
    args = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        print_table(list(figures(Path(folder), args.lanes, args.cells)))


if __name__ == "__main__":
    main()
