"""The plant models of openTCS, which are in millimetres."""

from __future__ import annotations

import math

from ses_ros.files.limits import MAX_COORDINATE
from ses_ros.files.text import quoted
from ses_ros.files.xml_elements import Element
from ses_ros.site.roadmap import Edge, Node, Roadmap, speed_limit
from ses_ros.site.traffic import Role

_MM = 0.001
_USUAL_BOX = "1000"
"""Each side of the bounding box that the editor gives every point."""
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
        _note_point(roadmap, point, name)
    heights = (point.get("positionZ", "zPosition") for point in points)
    if len({f"{height.figure():g}" for height in heights if height}) > 1:
        roadmap.note("its points lie at several heights, but are all taken to be on one level")
    members = {node.name: (number, number) for number, node in enumerate(roadmap.nodes)}
    members |= _add_paths(roadmap, model)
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


def _note_point(roadmap: Roadmap, point: Element, name: str) -> None:
    if _word(point, "vehicleOrientationAngle") not in ("", "NAN"):
        roadmap.note("robots keep the heading that they arrive with, and not the point's", name)
    boxes = point.all("maxVehicleBoundingBox")
    if any(
        _word(box, side) != _USUAL_BOX for box in boxes for side in ("length", "width", "height")
    ):
        roadmap.note("limits on the size of vehicles are not obeyed", name)
    _note_extras(roadmap, point, name)


def _note_extras(roadmap: Roadmap, element: Element, name: str) -> None:
    if element.all("vehicleEnvelope"):
        roadmap.note("robot_radius_m is used instead of the envelopes", name)
    if _vda5050_properties(element):
        roadmap.note("vda5050 properties are not sent", name)


def _add_paths(roadmap: Roadmap, model: Element) -> dict[str, tuple[int, int]]:
    """Returns the ends of each path. Its reverse allowance serves only where no path leads back."""
    # Up to version 0.0.3, the drawing is kept apart from the paths.
    drawn = {
        element["visualizedObjectName"].label(): _properties(element).get("conn_type", "")
        for layout in model.all("visualLayout")
        for element in layout.all("modelLayoutElement")
        if element.get("visualizedObjectName")
    }
    points = enumerate(model.all("point"))
    with_work = {number for number, point in points if _needs_action(point)}
    ends, reverse = {}, []
    for path in model.all("path"):
        name = path["name"].name()
        tail, head = ends[name] = (
            roadmap.number(path["sourcePoint"].name(), path),
            roadmap.number(path["destinationPoint"].name(), path),
        )
        if _is_locked(path):
            continue
        if is_curved := _is_curved(roadmap, path, drawn.get(name, ""), tail, head):
            roadmap.note("lanes are straight where a path is drawn as a curve", name)
        turn = _vda5050_properties(path).get("orientation.forward", "").lstrip("-+0.")
        needs_more = (
            is_curved or bool(turn) or _needs_action(path) or bool(with_work & {tail, head})
        )
        if (limit := path["maxVelocity"]).number(0, math.inf):
            roadmap.add_edge(tail, head, Edge(speed_limit(limit, _MM), 1.0, name, needs_more))
        if (back := path.get("maxReverseVelocity")) and back.figure() > 0:
            reverse.append((head, tail, Edge(speed_limit(back, _MM), 1.0, name, True)))
        if path.all("peripheralOperation"):
            roadmap.note("doors and other peripherals are not operated", name)
        _note_extras(roadmap, path, name)
    forward = set(roadmap.edges)
    for tail, head, edge in reverse:
        if (tail, head) in forward:
            roadmap.note("robots do not reverse where another path leads back", edge.name)
        else:
            roadmap.add_edge(tail, head, edge)
            roadmap.note(
                "robots turn round and drive forwards where a path allows reversing", edge.name
            )
    return ends


def _is_curved(roadmap: Roadmap, path: Element, old_kind: str, tail: int, head: int) -> bool:
    layouts = path.all("pathLayout")
    kinds = {old_kind.upper(), *(_word(layout, "connectionType") for layout in layouts)}
    (x, y), (to_x, to_y) = (roadmap.nodes[end].position for end in (tail, head))
    # Along an axis, these two have no bend.
    straight = {"", "DIRECT", *(("ELBOW", "SLANTED") if x == to_x or y == to_y else ())}
    return bool(kinds - straight) or any(layout.all("controlPoint") for layout in layouts)


def _needs_action(element: Element) -> bool:
    return any(key.startswith("action") for key in _vda5050_properties(element))


def _vda5050_properties(element: Element) -> dict[str, str]:
    named = _properties(element).items()
    return {key.removeprefix("vda5050:"): v for key, v in named if key.startswith("vda5050:")}


def _properties(element: Element) -> dict[str, str]:
    return {_word(each, "name").lower(): _word(each, "value") for each in element.all("property")}


def _add_location(roadmap: Roadmap, location: Element) -> str:
    name = location["name"].name()
    if _is_locked(location):
        roadmap.note("locked locations cannot be goals", name)
    elif links := location.all("link"):
        roadmap.add_alias(name, roadmap.number(links[0]["point"].name(), links[0]), "location")
    return name


def _metres(point: Element, axis: str) -> float:
    """A point's coordinate. Older files write `xPosition` instead of `positionX`."""
    value = point.get(f"{axis}Position") or point[f"position{axis}"]
    return value.number(-MAX_COORDINATE / _MM, MAX_COORDINATE / _MM) / 1000


def _word(element: Element, attribute: str) -> str:
    return found.string().strip().upper() if (found := element.get(attribute)) else ""


def _is_locked(element: Element) -> bool:
    return (locked := element.get("locked")) is not None and locked.flag()
