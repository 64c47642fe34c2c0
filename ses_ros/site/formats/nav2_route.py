"""The GeoJSON graphs of Nav2's route server."""

from __future__ import annotations

from ses_ros.files.document import Entry
from ses_ros.site.roadmap import Edge, Node, Roadmap, speed_limit

_LINES = ("linestring", "multilinestring")


def read_route_graph(document: Entry) -> Roadmap:
    """Ids serve as names. As in Nav2, a line's own coordinates are ignored."""
    roadmap, lines, frames = Roadmap(document.text), [], {}
    features = document["features"].items()
    roadmap.check_size(len(features) // 2)
    for feature in features:
        geometry, properties = feature["geometry"], feature["properties"]
        kind = geometry["type"].string().strip().lower()
        if kind == "point":
            x, y, *_ = geometry["coordinates"].items(2, 3)
            name = _id(properties["id"])
            roadmap.add_node(name, Node(name, (x.coordinate(), y.coordinate())), feature)
            frame = properties.given("frame")
            frames[frame.name() if frame else "map"] = feature
        elif kind in _LINES:
            lines.append(properties)
        else:
            roadmap.note("features that are neither points nor lines are left out", kind)
        if properties.given("operations"):
            roadmap.note("operations are not run", f"at the feature {_id(properties['id'])}")
    if len(frames) > 1:
        raise [*frames.values()][1].error("its nodes are in several frames, but must be in one")
    for frame_id in frames.keys() - {"map"}:
        roadmap.note("its positions are taken to be in the fleet's frame_id", frame_id)
    for line in lines:
        tail, head = (roadmap.number(_id(line[end]), line[end]) for end in ("startid", "endid"))
        percent = found.number(0, 100) if (found := _metadata(line, "speed_limit")) else 0
        edge = Edge(speed_limit(_metadata(line, "abs_speed_limit")), percent / 100 or 1.0)
        roadmap.add_edge(tail, head, edge)
        if line.given("cost") or _metadata(line, "penalty"):
            roadmap.note(
                "costs and penalties are ignored, and only time counts",
                roadmap.lane_name(tail, head),
            )
    return roadmap.finished()


def _id(entry: Entry) -> str:
    return str(entry.integer(0, 2**32))


def _metadata(properties: Entry, key: str) -> Entry | None:
    metadata = properties.given("metadata")
    return (metadata and metadata.given(key)) or properties.given(key)
