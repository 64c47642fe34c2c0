"""The GeoJSON graphs of Nav2's route server."""

from __future__ import annotations

import math

from ses_ros.files.document import Entry
from ses_ros.site.roadmap import Edge, Node, Roadmap, speed_limit

_LINES = ("linestring", "multilinestring")


def read_route_graph(document: Entry) -> Roadmap:
    """Ids serve as names, beside any `name`. As in Nav2, a line's own coordinates are ignored."""
    roadmap, lines, frames, floors = Roadmap(document.text), [], {}, dict[str, None]()
    features = document["features"].items()
    roadmap.check_size(len(features) // 2)
    for feature in features:
        geometry, properties = feature["geometry"], feature["properties"]
        kind = geometry["type"].string().strip().lower()
        if kind == "point":
            x, y, *_ = geometry["coordinates"].items(2, 3)
            name = _id(properties["id"])
            roadmap.add_node(name, Node(name, (x.coordinate(), y.coordinate())), feature)
            label = roadmap.label(_metadata(properties, "name"))
            roadmap.add_alias(label, len(roadmap.nodes) - 1, name)
            floors |= {floor.label(): None} if (floor := _metadata(properties, "floor")) else {}
            frame = properties.given("frame")
            frames[frame.name() if frame else "map"] = feature
        elif kind in _LINES:
            lines.append(properties)
        else:
            roadmap.note("features that are neither points nor lines are left out", kind)
        if properties.given("operations"):
            where = f"at the feature {found.label()}" if (found := properties.given("id")) else ""
            roadmap.note("operations are not run", where)
    for name in floors if len(floors) > 1 else ():
        roadmap.note("its nodes lie on several floors, but are all taken to be on one", name)
    if len(frames) > 1:
        raise [*frames.values()][1].error("its nodes are in several frames, but must be in one")
    for frame_id in frames.keys() - {"map"}:
        roadmap.note("its positions are taken to be in the fleet's frame_id", frame_id)
    for line in lines:
        _add_line(roadmap, line)
    return roadmap.finished()


def _add_line(roadmap: Roadmap, line: Entry) -> None:
    tail, head = (roadmap.number(_id(line[end]), line[end]) for end in ("startid", "endid"))
    lane = roadmap.lane_name(tail, head)
    percent = found.number(0, math.inf) if (found := _metadata(line, "speed_limit")) else 0
    if 0 < percent <= 1:
        roadmap.note(
            "a speed_limit is a percentage, so one of 1 or less all but stops a robot", lane
        )
    share = min(percent / 100, 1.0) or 1.0
    roadmap.add_edge(tail, head, Edge(speed_limit(_metadata(line, "abs_speed_limit")), share))
    if any(each and each.figure() for each in (line.given("cost"), _metadata(line, "penalty"))):
        roadmap.note("costs and penalties are ignored, and only time counts", lane)


def _id(entry: Entry) -> str:
    return str(entry.integer(0, 2**32))


def _metadata(properties: Entry, key: str) -> Entry | None:
    metadata = properties.given("metadata")
    found = metadata.given(key) if metadata and metadata.has(key) else None
    return found or properties.given(key)
