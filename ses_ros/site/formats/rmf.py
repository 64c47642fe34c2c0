"""Open-RMF's nav graphs, and the `.building.yaml` files that they are generated from."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Callable
from itertools import combinations
from typing import TypeAlias

import numpy as np

from ses_ros.files.document import Entry, by_name
from ses_ros.files.limits import MAX_COORDINATE
from ses_ros.files.text import quoted
from ses_ros.site.formats.wgs84 import projection
from ses_ros.site.geometry import ROUNDING_M, close_pairs, rotated
from ses_ros.site.locations import Point
from ses_ros.site.roadmap import Edge, Node, Roadmap, Selection, chosen, speed_limit
from ses_ros.site.traffic import Role

_Lookup: TypeAlias = Callable[[str], Entry | None]

_DOORS = "doors are not operated, so they must stand open"
_LIFTS = "lifts are not operated, so close the places in them"
_DOCKS = "robots drive to docks as to any place, with no docking manoeuvre"
_BACKWARD = "robots drive forwards on lanes that are meant to be driven backwards"
_MOST_FIDUCIALS = 200


def is_building(document: Entry) -> bool:
    """A building's vertices have a height and a name, where a nav graph's have properties."""
    levels = document["levels"].mapping().values()
    vertex = next((each for level in levels for each in level.listed("vertices")[:1]), None)
    return vertex is not None and len(vertex.items()) > 3


def read_nav_graph(document: Entry, selection: Selection) -> Roadmap:
    """One level. Each lane is one direction."""
    roadmap, level = Roadmap(document.text), _level(document, selection)
    vertices, lanes = level.listed("vertices"), level.listed("lanes")
    roadmap.check_size(max(len(vertices), len(lanes)))
    names = []
    for vertex in vertices:
        properties = vertex.items(3, 2)[2:]
        names.append(properties[0].given("name") if properties else None)
    for number, (vertex, name) in enumerate(zip(vertices, _names(roadmap, names), strict=True)):
        x, y, *properties = vertex.items()
        _add_vertex(
            roadmap, number, name, (x.coordinate(), y.coordinate()), vertex, _plain(properties)
        )
    for lane in lanes:
        tail, head, *properties = lane.items(3, 2)
        ends = [roadmap.number(end.integer(0, 2**31), end) for end in (tail, head)]
        get = _plain(properties)
        _add_lane(roadmap, ends, get, _text(get("orientation_constraint")))
        for key, what in (("door_name", _DOORS), ("dock_name", _DOCKS)):
            if found := get(key):
                roadmap.note(what, found.label())
    return roadmap.finished()


def read_building(document: Entry, selection: Selection) -> Roadmap:
    """One graph of one level, in the metres that RMF's own generator gives."""
    roadmap, level = Roadmap(document.text), _level(document, selection)
    roadmap.check_size(len(level.listed("lanes")))
    vertices, to_metres = level.listed("vertices"), _transform(document, level)
    lanes = _lanes_of_graph(roadmap, level, selection.graph, len(vertices))
    names = _names(roadmap, [_unless_empty(vertex.items(4, 5)[3]) for vertex in vertices])

    def position(number: int) -> Point:
        point = to_metres(_point(vertices[number]))
        if not (abs(point.real) <= MAX_COORDINATE and abs(point.imag) <= MAX_COORDINATE):
            raise vertices[number].error(f"it lies beyond the limit of {MAX_COORDINATE} m")
        return point.real, point.imag

    for number in sorted({end for *ends, _ in lanes for end in ends}):
        get = _typed(vertices[number].items()[4:])
        _add_vertex(roadmap, number, names[number], position(number), vertices[number], get)
    for tail, head, get in lanes:
        ends = [roadmap.number(end, level) for end in (tail, head)]
        orientation = _text(get("orientation"))
        _add_lane(roadmap, ends, get, orientation)
        if _is_set(get("bidirectional")):
            _add_lane(roadmap, ends[::-1], get, "backward" if orientation == "forward" else "")
    doors = [door.items(3) for door in level.listed("doors")]
    leaves = [[position(end.integer(0, len(vertices) - 1)) for end in door[:2]] for door in doors]
    driven = [[roadmap.nodes[end].position for end in ends] for ends in roadmap.edges]
    for crossed, _, _ in close_pairs(np.array(leaves), np.array(driven), 2 * ROUNDING_M):
        for door in crossed.tolist():
            roadmap.note(_DOORS, name.label() if (name := _typed(doors[door][2:])("name")) else "")
    _note_lifts(roadmap, document, level)
    return roadmap.finished()


def _note_lifts(roadmap: Roadmap, document: Entry, level: Entry) -> None:
    """As in RMF, a vertex belongs to a lift if it lies within the cabin's rectangle."""
    lifts = document.given("lifts")
    if not (lifts and isinstance(lifts.value, dict)):
        return
    levels, points = _levels(document), np.array([node.position for node in roadmap.nodes])
    for lift in lifts.mapping().values():
        x, y, yaw, width, depth = (
            lift[key].figure() if lift.has(key) else math.nan
            for key in ("x", "y", "yaw", "width", "depth")
        )
        if math.isnan(x + y + yaw + width + depth):
            continue
        drawn_on = lift.given("reference_floor_name")
        at = _transform(document, levels.get(drawn_on.label(), level) if drawn_on else level)(
            complex(x, y)
        )
        local = rotated(points - (at.real, at.imag), -yaw)
        for node in np.flatnonzero((np.abs(local) <= (width / 2, depth / 2)).all(axis=1)).tolist():
            roadmap.note(_LIFTS, roadmap.nodes[node].name)


def _levels(document: Entry) -> dict[str, Entry]:
    return by_name(document["levels"].mapping().values())


def _level(document: Entry, selection: Selection) -> Entry:
    levels = _levels(document)
    driven = [name for name, level in levels.items() if level.given("lanes")]
    names = list(levels) if selection.level or not driven else driven
    name = chosen(document.text, "level", selection.level, names)
    if name not in driven:
        raise levels[name].error(f"the level {quoted(name)} has no lanes")
    return levels[name]


def _lanes_of_graph(
    roadmap: Roadmap, level: Entry, graph: int, vertices: int
) -> list[tuple[int, int, _Lookup]]:
    graphs: dict[int, list[tuple[int, int, _Lookup]]] = {}
    for lane in level.listed("lanes"):
        tail, head, *properties = lane.items(3, 2)
        get = _typed(properties)
        number = index.integer(0, 2**31) if (index := get("graph_idx")) else 0
        ends = tail.integer(0, vertices - 1), head.integer(0, vertices - 1)
        graphs.setdefault(number, []).append((*ends, get))
    numbers = [str(number) for number in sorted(graphs)]
    graph = int(chosen(roadmap.text, "graph", str(graph) * bool(graph or 0 in graphs), numbers))
    for other in filter(str(graph).__ne__, numbers):
        roadmap.note("robots of other graphs are not known to this fleet", f"graph {other}")
    return graphs[graph]


def _names(roadmap: Roadmap, written: list[Entry | None]) -> list[tuple[str, str]]:
    """Each name, and the one in the file. A vertex with none of its own goes by its index."""
    names = list(map(roadmap.label, written))
    counts = Counter(names)
    return [
        (
            name if name and counts[name] == 1 else f"vertex {n}" if str(n) in counts else str(n),
            name,
        )
        for n, name in enumerate(names)
    ]


def _add_vertex(
    roadmap: Roadmap, number: int, names: tuple[str, str], at: Point, source: Entry, get: _Lookup
) -> None:
    name, written = names
    role = Role.PASS_THROUGH if _is_set(get("is_passthrough_point")) else Role.PLAIN
    if _is_set(get("is_parking_spot")) or _is_set(get("is_holding_point")):
        role = Role.PARKING
    roadmap.add_node(number, Node(name, at, role), source, _text(get("mutex")))
    roadmap.add_alias(written, len(roadmap.nodes) - 1, name)
    for key, what in (("lift", _LIFTS), ("lift_cabin", _LIFTS), ("dock_name", _DOCKS)):
        if get(key):
            roadmap.note(what, name)


def _add_lane(roadmap: Roadmap, ends: list[int], get: _Lookup, orientation: str) -> None:
    tail, head = ends
    roadmap.add_edge(tail, head, Edge(speed_limit(get("speed_limit"))), _text(get("mutex")))
    if orientation.lower() == "backward":
        roadmap.note(_BACKWARD, roadmap.lane_name(tail, head))
    if get("demo_mock_lift_name"):
        roadmap.note(_LIFTS, roadmap.lane_name(tail, head))


def _transform(document: Entry, level: Entry) -> Callable[[complex], complex]:
    """From a level's own coordinates to the map frame. A pixel's y points down."""
    system = document.given("coordinate_system")
    name = _text(system).lower() or "reference_image"
    if name == "cartesian_meters":
        return lambda point: point
    if name == "wgs84":
        return projection(document)
    if system and name != "reference_image":
        raise system.error(
            "the coordinate system must be reference_image, cartesian_meters or wgs84, not "
            + quoted(name)
        )
    levels = _levels(document)
    wanted = _text(document.given("reference_level_name")) or next(iter(levels))
    if wanted not in levels:
        raise document["reference_level_name"].error(f"there is no level {quoted(wanted)}")
    reference = levels[wanted]
    scale_m, (turn, shift) = _scale_m(reference), (1 + 0j, 0j)
    if level.path != reference.path:
        turn, shift = _fit(level, reference)
    return lambda point: (turn * point + shift).conjugate() * scale_m


def _scale_m(level: Entry) -> float:
    vertices, scales = level.listed("vertices"), []
    for measurement in level.listed("measurements"):
        *ends, properties = measurement.items(3)
        start, end = (_point(vertices[each.integer(0, len(vertices) - 1)]) for each in ends)
        distance = _typed([properties])("distance")
        if start == end or not distance:
            raise measurement.error("a measurement needs two different ends and a distance")
        scales.append(distance.number(ROUNDING_M, MAX_COORDINATE) / abs(end - start))
    if not scales:
        raise level.error("this level has no measurements, so the size of a pixel is not known")
    return sum(scales) / len(scales)


def _fit(level: Entry, reference: Entry) -> tuple[complex, complex]:
    """The rotation with scaling, and the shift, that map a level's fiducials to the reference's."""
    ours, theirs = (
        {_text(each.items(3)[2]): _point(each) for each in owner.listed("fiducials")}
        for owner in (level, reference)
    )
    pairs = [(ours[name], theirs[name]) for name in ours if name in theirs][:_MOST_FIDUCIALS]
    spans = [(b - a, d - c) for (a, c), (b, d) in combinations(pairs, 2) if a != b and c != d]
    ratios = [own / other for own, other in spans]
    heading = sum(ratio / abs(ratio) for ratio in ratios)
    if not heading:
        raise level.error("this level needs two fiducials in common with the reference level")
    turn = abs(heading) / heading * len(ratios) / sum(map(abs, ratios))
    return turn, sum(other - turn * own for own, other in pairs) / len(pairs)


def _point(entry: Entry) -> complex:
    x, y, *_ = entry.items(4, 5, 3)
    return complex(x.coordinate(), y.coordinate())


def _plain(properties: list[Entry]) -> _Lookup:
    """The properties of a nav graph, which may be missing."""
    return properties[0].given if properties and properties[0].value else lambda _: None


def _typed(properties: list[Entry]) -> _Lookup:
    """The properties of a building, each of which is [type, value]."""

    def get(key: str) -> Entry | None:
        return _unless_empty(found.items(2)[1]) if (found := _plain(properties)(key)) else None

    return get


def _unless_empty(entry: Entry) -> Entry | None:
    return entry if str(entry.value).strip() else None


def _text(entry: Entry | None) -> str:
    return entry.name() if entry and entry.string().strip() else ""


def _is_set(entry: Entry | None) -> bool:
    return entry is not None and entry.flag()
