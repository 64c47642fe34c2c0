"""The Layout Interchange Format of the VDMA, up to version 1."""

from __future__ import annotations

import cmath
import math

from ses_ros.files.document import Entry
from ses_ros.site.geometry import distance_to_segment
from ses_ros.site.roadmap import Edge, Node, Roadmap, Selection, chosen, speed_limit

_NODE_TYPES, _EDGE_TYPES = "vehicleTypeNodeProperties", "vehicleTypeEdgeProperties"
_UNOBEYED = {
    "maxRotationSpeed": "limits on the speed of turning are not obeyed",
    "minHeight": "limits on height are not obeyed",
    "maxHeight": "limits on height are not obeyed",
}
_STRAIGHT_RAD, _STRAIGHT_M = 0.01, 0.01


def read_layout(document: Entry, selection: Selection) -> Roadmap:
    """One level, reduced to the parts that one vehicle type may use."""
    if not document.has("layouts"):
        raise document["origins"].error("this is LIF version 2, but ses_ros reads up to version 1")
    roadmap, layouts = Roadmap(document.text), document["layouts"].items()
    level = _level(document, layouts, selection.level)
    nodes, edges, stations = (
        [each for layout in level for each in layout.listed(key)]
        for key in ("nodes", "edges", "stations")
    )
    roadmap.check_size(max(len(nodes), len(edges)))
    node_types = [_by_type(node, _NODE_TYPES) for node in nodes]
    edge_types = [_by_type(edge, _EDGE_TYPES) for edge in edges]
    named = list(dict.fromkeys(name for types in (*node_types, *edge_types) for name in types))
    vehicle = ""
    if selection.vehicle_type or len(named) == 1 or any(edge_types):
        vehicle = chosen(document.text, "vehicle type", selection.vehicle_type, named)
    elif named:
        roadmap.note("no vehicle type is given and no edge names one, so all nodes are used")
    with_work = {
        len(roadmap.nodes) - 1
        for node, types in zip(nodes, node_types, strict=True)
        if (vehicle in types or not (types and vehicle))
        and _add_node(roadmap, node, types.get(vehicle))
    }
    known = {node["nodeId"].name() for each in layouts for node in each.listed("nodes")}
    for edge, types in zip(edges, edge_types, strict=True):
        ends = [edge[end].name() for end in ("startNodeId", "endNodeId")]
        if (types and vehicle not in types) or _is_barred(types.get(vehicle)):
            continue
        if known.issuperset(ends) and not all(map(roadmap.has, ends)):
            roadmap.note(
                "edges to other layouts, or to nodes of other vehicles, are left out",
                " to ".join(ends),
            )
        else:
            tail, head = (roadmap.number(end, edge) for end in ends)
            name = edge_id.name() if (edge_id := edge.given("edgeId")) else ""
            plain = Edge(name=name, needs_more=not with_work.isdisjoint((tail, head)))
            _add_edge(roadmap, tail, head, plain, types.get(vehicle))
    _add_names(roadmap, nodes, stations, known)
    _take_map_id(roadmap, nodes)
    return roadmap.finished()


def _level(document: Entry, layouts: list[Entry], level: str) -> list[Entry]:
    """The layouts that `level` names: one by its id or its name, or all with that level id."""

    def label(layout: Entry, key: str) -> str:
        return found.label() if (found := layout.given(key)) else ""

    for key in ("layoutId", "layoutName", "layoutLevelId") if level else ():
        found = [each for each in layouts if label(each, key) == level]
        if len(found) == 1 or (found and key == "layoutLevelId"):
            return found
    if not level and (driven := [each for each in layouts if each.given("edges")]):
        level_ids = {label(each, "layoutLevelId") for each in driven}
        if len(level_ids) == 1 and (level_id := level_ids.pop()):
            return [each for each in layouts if label(each, "layoutLevelId") == level_id]
        layouts = driven
    ids = [layout["layoutId"].name() for layout in layouts]
    return [layouts[ids.index(chosen(document.text, "level", level, ids))]]


def _by_type(owner: Entry, key: str) -> dict[str, Entry]:
    return {each["vehicleTypeId"].name(): each for each in owner.listed(key)}


def _add_node(roadmap: Roadmap, node: Entry, properties: Entry | None) -> bool:
    """Returns whether the node requires an action."""
    name = node["nodeId"].name()
    roadmap.add_node(name, Node(name, _position(node["nodePosition"])), node)
    if properties and properties.given("theta"):
        roadmap.note("robots keep the heading that they arrive with, and ignore theta", name)
    return properties is not None and _note_actions(roadmap, properties)


def _position(entry: Entry) -> tuple[float, float]:
    return entry["x"].coordinate(), entry["y"].coordinate()


def _is_barred(properties: Entry | None) -> bool:
    """Whether the vehicle may use an edge neither with a load nor without one."""
    restriction = properties and properties.given("loadRestriction")
    return bool(
        restriction and not (restriction["unloaded"].flag() or restriction["loaded"].flag())
    )


def _add_edge(roadmap: Roadmap, tail: int, head: int, edge: Edge, properties: Entry | None) -> None:
    lane = roadmap.lane_name(tail, head)
    if properties is None:
        roadmap.note("edges that name no vehicle type are taken to be open to all", lane)
        roadmap.add_edge(tail, head, edge)
        return
    limit = properties.given("maxSpeed")
    if limit and not limit.number(0, math.inf):
        roadmap.note("edges with a maxSpeed of 0 are left out", lane)
        return
    start, end = (complex(*roadmap.nodes[each].position) for each in (tail, head))
    needs_more = _note_actions(roadmap, properties) or edge.needs_more
    if needs_curve := _is_curved(properties.given("trajectory"), start, end):
        roadmap.note("lanes are straight, and do not follow the trajectories", lane)
    if needs_turn := not _is_forwards(properties, cmath.phase(end - start)):
        roadmap.note("robots drive forwards, whatever the vehicleOrientation", lane)
    needs_more = needs_more or needs_curve or needs_turn
    roadmap.add_edge(tail, head, edge._replace(limit_mps=speed_limit(limit), needs_more=needs_more))
    _note_limits(roadmap, properties, lane)


def _is_curved(trajectory: Entry | None, start: complex, end: complex) -> bool:
    """A NURBS stays among its control points. One that cannot be read may lie anywhere."""
    if trajectory is None:
        return False
    points = trajectory.get("controlPoints") if trajectory.has("controlPoints") else None
    for point in points.items() if points and isinstance(points.value, list) else ():
        x, y = (point[key].figure() if point.has(key) else math.nan for key in "xy")
        if not distance_to_segment(complex(x, y), start, end) <= _STRAIGHT_M:
            return True
    return not (points and isinstance(points.value, list))


def _is_forwards(properties: Entry, heading: float) -> bool:
    if (orientation := properties.given("vehicleOrientation")) is None:
        return True
    is_global = _word(properties, "orientationType") == "GLOBAL"
    return (
        abs(math.remainder(orientation.figure() - heading * is_global, math.tau)) <= _STRAIGHT_RAD
    )


def _note_limits(roadmap: Roadmap, properties: Entry, lane: str) -> None:
    for key, what in _UNOBEYED.items():
        if properties.given(key):
            roadmap.note(what, lane)
    if (loads := properties.given("loadRestriction")) and (
        loads["loaded"].flag() != loads["unloaded"].flag() or loads.given("loadSetNames")
    ):
        roadmap.note("robots use edges with a load restriction whatever they carry", lane)
    for key in ("rotationAtStartNodeAllowed", "rotationAtEndNodeAllowed"):
        if _word(properties, key) not in ("", "BOTH"):
            roadmap.note("robots turn on the spot at any node, either way", lane)
    if _word(properties, "reentryAllowed") in ("FALSE", "NO", "0"):
        roadmap.note("a robot that has stopped on an edge goes on, whatever reentryAllowed", lane)


def _word(owner: Entry, key: str) -> str:
    return str(found.value).strip().upper() if (found := owner.given(key)) else ""


def _note_actions(roadmap: Roadmap, properties: Entry) -> bool:
    """Returns whether any is required."""
    actions = properties.listed("actions")
    for action in actions:
        kind = action.given("actionType")
        roadmap.note("actions are not sent", kind.label() if kind else "")
    return any(_word(action, "requirementType") == "REQUIRED" for action in actions)


def _add_names(
    roadmap: Roadmap, nodes: list[Entry], stations: list[Entry], known: set[str]
) -> None:
    """A station stands for the first of its nodes that the vehicle may use."""
    for station in stations:
        ids = [each.label() for each in station.listed("interactionNodeIds")]
        station_id = roadmap.label(station.given("stationId"))
        if (node_id := next(filter(roadmap.has, ids), None)) is not None:
            number = roadmap.number(node_id, station)
            roadmap.add_alias(station_id, number, "station")
            roadmap.add_alias(roadmap.label(station.given("stationName")), number, station_id)
        elif known.isdisjoint(ids):
            roadmap.note("stations without a known node are left out", station_id)
    for node in nodes:
        if roadmap.has(node_id := node["nodeId"].name()):
            name = roadmap.label(node.given("nodeName"))
            roadmap.add_alias(name, roadmap.number(node_id, node), node_id)


def _take_map_id(roadmap: Roadmap, nodes: list[Entry]) -> None:
    used = (node for node in nodes if roadmap.has(node["nodeId"].name()))
    map_ids = list(dict.fromkeys(found.label() for node in used if (found := node.given("mapId"))))
    roadmap.map_id = next(iter(map_ids), "")
    for other in map_ids[1:]:
        roadmap.note(f"nodes of other maps are taken to be on the map {roadmap.map_id}", other)
