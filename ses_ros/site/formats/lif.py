"""The Layout Interchange Format of the VDMA, up to version 1."""

from __future__ import annotations

import math

from ses_ros.files.document import Entry
from ses_ros.site.roadmap import Edge, Node, Roadmap, Selection, chosen, speed_limit

_NODE_TYPES, _EDGE_TYPES = "vehicleTypeNodeProperties", "vehicleTypeEdgeProperties"
_UNOBEYED = {
    "trajectory": "robots drive straight, and not along the trajectories",
    "maxRotationSpeed": "limits on the speed of turning are not obeyed",
    "minHeight": "limits on height are not obeyed",
    "maxHeight": "limits on height are not obeyed",
}
_STRAIGHT_RAD = 0.01


def read_layout(document: Entry, selection: Selection) -> Roadmap:
    """One layout, reduced to the parts that one vehicle type may use."""
    if not document.has("layouts"):
        raise document["origins"].error("this is LIF version 2, but ses_ros reads up to version 1")
    roadmap, layouts = Roadmap(document.text), document["layouts"].items()
    layout = _layout(document, layouts, selection.level)
    nodes, edges = layout.listed("nodes"), layout.listed("edges")
    roadmap.check_size(max(len(nodes), len(edges)))
    node_types = [_by_type(node, _NODE_TYPES) for node in nodes]
    edge_types = [_by_type(edge, _EDGE_TYPES) for edge in edges]
    named = list(dict.fromkeys(name for types in (*node_types, *edge_types) for name in types))
    vehicle = ""
    if selection.vehicle_type or len(named) == 1 or any(edge_types):
        vehicle = chosen(document.text, "vehicle type", selection.vehicle_type, named)
    elif named:
        roadmap.note("no vehicle type is given and no edge names one, so all nodes are used")
    for node, types in zip(nodes, node_types, strict=True):
        if vehicle in types or not (types and vehicle):
            _add_node(roadmap, node, types.get(vehicle))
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
            _add_edge(roadmap, tail, head, name, types.get(vehicle))
    _add_names(roadmap, nodes, layout.listed("stations"))
    return roadmap.finished()


def _layout(document: Entry, layouts: list[Entry], level: str) -> Entry:
    """The layout that `level` names, by its id, or else by its name or its level id."""
    for key in ("layoutId", "layoutName", "layoutLevelId"):
        found = [each for each in layouts if (name := each.given(key)) and name.name() == level]
        if len(found) == 1:
            return found[0]
    ids = [layout["layoutId"].name() for layout in layouts]
    return layouts[ids.index(chosen(document.text, "level", level, ids))]


def _by_type(owner: Entry, key: str) -> dict[str, Entry]:
    return {each["vehicleTypeId"].name(): each for each in owner.listed(key)}


def _add_node(roadmap: Roadmap, node: Entry, properties: Entry | None) -> None:
    name, position = node["nodeId"].name(), node["nodePosition"]
    roadmap.add_node(
        name, Node(name, (position["x"].coordinate(), position["y"].coordinate())), node
    )
    if properties:
        _note_actions(roadmap, properties)
        if properties.given("theta"):
            roadmap.note("robots keep the heading that they arrive with, and ignore theta", name)


def _is_barred(properties: Entry | None) -> bool:
    """Whether the vehicle may use an edge neither with a load nor without one."""
    restriction = properties and properties.given("loadRestriction")
    return bool(
        restriction and not (restriction["unloaded"].flag() or restriction["loaded"].flag())
    )


def _add_edge(roadmap: Roadmap, tail: int, head: int, name: str, properties: Entry | None) -> None:
    lane = roadmap.lane_name(tail, head)
    if properties is None:
        roadmap.note("edges that name no vehicle type are taken to be open to all", lane)
        roadmap.add_edge(tail, head, Edge(name=name))
        return
    limit = properties.given("maxSpeed")
    if limit and not limit.number(0, math.inf):
        roadmap.note("edges with a maxSpeed of 0 are left out", lane)
        return
    roadmap.add_edge(tail, head, Edge(speed_limit(limit), name=name))
    _note_actions(roadmap, properties)
    for key, what in _UNOBEYED.items():
        if properties.given(key):
            roadmap.note(what, lane)
    if (loads := properties.given("loadRestriction")) and (
        loads["loaded"].flag() != loads["unloaded"].flag() or loads.given("loadSetNames")
    ):
        roadmap.note("robots use edges with a load restriction whatever they carry", lane)
    orientation = properties.given("vehicleOrientation")
    if orientation and abs(orientation.number(-math.tau, math.tau)) > _STRAIGHT_RAD:
        roadmap.note("robots drive forwards, whatever the vehicleOrientation", lane)
    for key in ("rotationAtStartNodeAllowed", "rotationAtEndNodeAllowed"):
        if (turns := properties.given(key)) and turns.string().strip().upper() != "BOTH":
            roadmap.note("robots turn on the spot at any node, either way", lane)


def _note_actions(roadmap: Roadmap, properties: Entry) -> None:
    for action in properties.listed("actions"):
        roadmap.note("actions are not sent", action["actionType"].name())


def _add_names(roadmap: Roadmap, nodes: list[Entry], stations: list[Entry]) -> None:
    """A station stands for the first of its nodes that the vehicle may use."""
    for station in stations:
        ids = [each.name() for each in station.listed("interactionNodeIds")]
        if (node_id := next(filter(roadmap.has, ids), None)) is not None:
            for name in filter(None, map(station.given, ("stationId", "stationName"))):
                roadmap.add_alias(name.name(), roadmap.number(node_id, station))
    for node in nodes:
        if (label := node.given("nodeName")) and roadmap.has(node_id := node["nodeId"].name()):
            roadmap.add_alias(label.name(), roadmap.number(node_id, node))
