"""The plant models of openTCS, which are in millimetres."""

from __future__ import annotations

from ses_ros.files.limits import MAX_COORDINATE
from ses_ros.files.text import quoted
from ses_ros.files.xml_elements import Element
from ses_ros.site.roadmap import FASTEST_MPS, Edge, Node, Roadmap, speed_limit
from ses_ros.site.traffic import Role

_MM = 0.001
_ROLES = {
    "HALT_POSITION": Role.PLAIN,
    "PARK_POSITION": Role.PARKING,
    "REPORT_POSITION": Role.PASS_THROUGH,
}


def read_plant_model(model: Element) -> Roadmap:
    """A location's name stands for the first point that it is linked to."""
    if model.tag != "model":
        raise model.error(f"an openTCS plant model begins with <model>, not {quoted(model.tag)}")
    roadmap, points = Roadmap(model.text), model.all("point")
    roadmap.check_size(max(len(points), len(model.all("path"))))
    for point in points:
        name, kind = point["name"].name(), _word(point, "type") or "HALT_POSITION"
        if kind not in _ROLES:
            raise point.error(f"a point's type must be {', '.join(_ROLES)}, not {quoted(kind)}")
        roadmap.add_node(
            name, Node(name, (_metres(point, "X"), _metres(point, "Y")), _ROLES[kind]), point
        )
        if _word(point, "vehicleOrientationAngle") not in ("", "NAN"):
            roadmap.note("robots keep the heading that they arrive with, and not the point's", name)
    if len({_metres(point, "Z") for point in points if point.get("positionZ", "zPosition")}) > 1:
        roadmap.note("its points lie at several heights, but are all taken to be on one level")
    members = {node.name: (number, number) for number, node in enumerate(roadmap.nodes)}
    members |= {path["name"].name(): _add_path(roadmap, path) for path in model.all("path")}
    others = {_add_location(roadmap, location) for location in model.all("location")}
    for block in model.all("block"):
        name = block["name"].name()
        if _word(block, "type") == "SAME_DIRECTION_ONLY":
            roadmap.note("blocks for one direction at a time take only one robot at a time", name)
        for member in block.all("member"):
            if (part := member["name"].name()) in members:
                roadmap.join(name, *members[part])
            elif part not in others:
                raise member.error(f"there is no point, path or location {quoted(part)}")
    return roadmap.finished()


def _add_path(roadmap: Roadmap, path: Element) -> tuple[int, int]:
    name = path["name"].name()
    tail, head = (
        roadmap.number(path[end].name(), path) for end in ("sourcePoint", "destinationPoint")
    )
    if _is_locked(path):
        return tail, head
    if path["maxVelocity"].number(0, FASTEST_MPS / _MM):
        roadmap.add_edge(tail, head, Edge(speed_limit(path["maxVelocity"], _MM), name=name))
    if (reverse := path.get("maxReverseVelocity")) and reverse.number(0, FASTEST_MPS / _MM):
        roadmap.add_edge(head, tail, Edge(speed_limit(reverse, _MM), name=name))
        roadmap.note("robots turn round and drive forwards where a path allows reversing", name)
    if any(layout.all("controlPoint") for layout in path.all("pathLayout")):
        roadmap.note("robots drive straight where a path is drawn as a curve", name)
    if path.all("peripheralOperation"):
        roadmap.note("doors and other peripherals are not operated", name)
    if path.all("vehicleEnvelope"):
        roadmap.note("robot_radius_m is used instead of the envelopes", name)
    return tail, head


def _add_location(roadmap: Roadmap, location: Element) -> str:
    name = location["name"].name()
    if _is_locked(location):
        roadmap.note("locked locations cannot be goals", name)
    elif links := location.all("link"):
        roadmap.add_alias(name, roadmap.number(links[0]["point"].name(), links[0]))
    return name


def _metres(point: Element, axis: str) -> float:
    """A point's coordinate. Older files write `xPosition` instead of `positionX`."""
    value = point.get(f"{axis}Position") or point[f"position{axis}"]
    return value.number(-MAX_COORDINATE / _MM, MAX_COORDINATE / _MM) / 1000


def _word(element: Element, attribute: str) -> str:
    return found.string().strip().upper() if (found := element.get(attribute)) else ""


def _is_locked(element: Element) -> bool:
    return (locked := element.get("locked")) is not None and locked.flag()
