"""Our own format: named places in metres, joined by lanes, by the grid of a map, or by both."""

from __future__ import annotations

import cmath
import math
from collections.abc import Callable
from itertools import pairwise
from pathlib import Path

import numpy as np

from ses_ros.files.document import Entry, by_name
from ses_ros.site.roadmap import FASTEST_MPS, SLOWEST_MPS, Edge, Node, Roadmap, Selection
from ses_ros.site.traffic import Role

VERSION_KEY = "ses_ros_site"
_VERSION = 2
_ROLES = {"parking": Role.PARKING, "pass_through": Role.PASS_THROUGH}
_SINCE_VERSION_2 = ("keepout", "grid", "roadmap")
_GOOD_FIT_M, _GOOD_SCALE = 0.1, 0.05


def read_site(
    document: Entry, folder: Path, selection: Selection, read: Callable[[Path, Selection], Roadmap]
) -> Roadmap:
    """Paths are relative to the file's folder. `read` reads another tool's roadmap."""
    version = document.check_version(VERSION_KEY, _VERSION, oldest=1)
    for key in filter(document.has, _SINCE_VERSION_2 if version < 2 else ()):
        raise document[key].error(f"{key} needs '{VERSION_KEY}: 2'")
    document.only_keys(VERSION_KEY, "map", "places", "lanes", *_SINCE_VERSION_2)
    other = document.given("roadmap")
    roadmap = _imported(other, folder, selection, read) if other else Roadmap(document.text)
    if any(selection) and not other:
        raise document.text.error(None, "a ses_ros site has no levels, graphs or vehicle types")
    listed = document.given("places") if version > 1 else document["places"]
    places = by_name(listed.mapping().values()) if listed else {}
    roadmap.check_size(max(len(places), len(document.listed("lanes"))))
    roadmap.map_file, roadmap.keepout_file = (
        folder / file.string() if (file := document.given(key)) else None
        for key in ("map", "keepout")
    )
    for name, place in places.items():
        _add_place(roadmap, name, place)
    for lane in document.listed("lanes"):
        _add_lanes(roadmap, lane)
    roadmap.has_grid = grid.flag() if (grid := document.given("grid")) else not roadmap.edges
    return roadmap.finished()


def _imported(
    entry: Entry, folder: Path, selection: Selection, read: Callable[[Path, Selection], Roadmap]
) -> Roadmap:
    if not isinstance(entry.value, dict):
        return read(folder / entry.string(), selection)
    entry.only_keys("file", "origin", "reference_coordinates", *Selection._fields)
    level, graph, vehicle_type = map(entry.given, Selection._fields)
    selection = Selection(
        selection.level or (level.name() if level else ""),
        selection.graph or (graph.integer(0, 2**31) if graph else 0),
        selection.vehicle_type or (vehicle_type.name() if vehicle_type else ""),
    )
    if (file := entry.given("file")) is None:
        raise entry.error("roadmap has no file")
    roadmap = read(folder / file.string(), selection)
    origin, pairs = entry.given("origin"), entry.given("reference_coordinates")
    if origin and pairs:
        raise pairs.error("give origin or reference_coordinates, not both")
    if origin:
        x, y, yaw = origin.items(3)
        turn = cmath.rect(1, yaw.number(-math.tau, math.tau))
        roadmap.move(turn, complex(x.coordinate(), y.coordinate()))
    elif pairs:
        roadmap.move(*_fit(roadmap, pairs, selection.level))
    return roadmap


def _fit(roadmap: Roadmap, pairs: Entry, level: str) -> tuple[complex, complex]:
    """The turn with scaling, and the shift, that bring the points of `rmf` nearest to `robot`'s."""
    if not pairs.has("rmf"):
        # Open-RMF lists them under each level's name.
        levels = by_name(pairs.mapping().values())
        pairs = next(iter(levels.values())) if len(levels) == 1 else levels.get(level, pairs)
    theirs, ours = (
        np.array([complex(*point.point()) for point in pairs[key].items()])
        for key in ("rmf", "robot")
    )
    if len(theirs) != len(ours) or min(len(set(theirs)), len(set(ours))) < 2:
        raise pairs.error("rmf and robot must list the same points, and at least two")
    (turn, shift), *_ = np.linalg.lstsq(np.vander(theirs - theirs[0], 2), ours, rcond=None)
    shift -= turn * theirs[0]
    if (off_m := abs(turn * theirs + shift - ours).max()) > _GOOD_FIT_M:
        roadmap.note(f"its reference_coordinates fit only within {off_m:.2f} m, so check them")
    if abs(abs(turn) - 1) > _GOOD_SCALE:
        roadmap.note(f"its reference_coordinates scale it by {abs(turn):.3g}")
    return complex(turn), complex(shift)


def _add_place(roadmap: Roadmap, name: str, place: Entry) -> None:
    if not isinstance(place.value, dict):
        roadmap.add_node(name, Node(name, place.point()), place)
        return
    place.only_keys("at", *_ROLES, "zone")
    roles = [role for key, role in _ROLES.items() if _is_set(place, key)]
    if len(roles) > 1:
        raise place.error("a place cannot be both parking and pass_through")
    roadmap.add_node(name, Node(name, place["at"].point(), *roles), place, _zone(place))


def _add_lanes(roadmap: Roadmap, lane: Entry) -> None:
    through, edge, zone, is_one_way = lane, Edge(), "", False
    if isinstance(lane.value, dict):
        lane.only_keys("through", "one_way", "speed_limit_mps", "zone")
        through, edge = lane["through"], Edge(_speed_limit(lane.given("speed_limit_mps")))
        zone, is_one_way = _zone(lane), _is_set(lane, "one_way")
    numbers = [roadmap.named(place.name(), place) for place in through.items()]
    if len(numbers) < 2:
        raise through.error("a lane needs at least two places")
    for tail, head in pairwise(numbers):
        roadmap.add_edge(tail, head, edge, zone)
        if not is_one_way:
            roadmap.add_edge(head, tail, edge, zone)
    for inner in numbers[1:-1]:
        roadmap.join(zone, inner, inner)


def _speed_limit(entry: Entry | None) -> float:
    limit_mps = entry.number(0, FASTEST_MPS) if entry else math.inf
    if entry and limit_mps < SLOWEST_MPS:
        raise entry.error(
            f"a speed limit must be at least {SLOWEST_MPS:g} m/s, not {limit_mps:g}. For no limit "
            "leave it out, and to close the lane leave that out"
        )
    return limit_mps


def _zone(entry: Entry) -> str:
    return zone.name() if (zone := entry.given("zone")) else ""


def _is_set(entry: Entry, key: str) -> bool:
    return (found := entry.given(key)) is not None and found.flag()
