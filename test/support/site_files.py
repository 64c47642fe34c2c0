"""One small roadmap in every format."""

import json
import math

from ses_ros.errors import warnings_to
from ses_ros.fleet.settings import PlanSettings, RobotSettings
from ses_ros.fleet.site_loading import Site
from ses_ros.plan.formats.detection import Source
from ses_ros.site.roadmap import Selection

POSITIONS = {"dock": (0, 0), "hall": (4, 0), "gate": (4, 3), "store": (8, 3)}
LANES = {
    ("dock", "hall"): math.inf,
    ("hall", "dock"): math.inf,
    ("hall", "gate"): 0.5,
    ("gate", "dock"): math.inf,
    ("gate", "store"): math.inf,
    ("store", "gate"): math.inf,
}
"""With each one's speed limit. Where a format can say so, dock is parking, and the lane to the
store is a mutex."""
_IDS = {name: number for number, name in enumerate(POSITIONS)}


def _feature(kind, coordinates, **properties):
    geometry = {"type": kind, "coordinates": coordinates}
    return {"type": "Feature", "properties": properties, "geometry": geometry}


def route_graph():
    points = [_feature("Point", at, id=_IDS[name], frame="map") for name, at in POSITIONS.items()]
    lines = [
        _feature(
            "MultiLineString",
            [[[9, 9], [7, 7]]],
            id=7,
            startid=_IDS[tail],
            endid=_IDS[head],
            metadata={"abs_speed_limit": limit} if limit < math.inf else {},
        )
        for (tail, head), limit in LANES.items()
    ]
    return {"type": "FeatureCollection", "features": lines + points}


def lif_layout():
    nodes = [
        {
            "nodeId": name,
            "nodePosition": {"x": x, "y": y},
            "vehicleTypeNodeProperties": [{"vehicleTypeId": "cart"}],
        }
        for name, (x, y) in POSITIONS.items()
    ]
    edges = [
        {
            "edgeId": f"{tail} {head}",
            "startNodeId": tail,
            "endNodeId": head,
            "vehicleTypeEdgeProperties": [
                {"vehicleTypeId": "cart"} | ({"maxSpeed": limit} if limit < math.inf else {})
            ],
        }
        for (tail, head), limit in LANES.items()
    ]
    stations = [{"stationId": "shelf", "interactionNodeIds": ["store"]}]
    layout = {"layoutId": "ground", "nodes": nodes, "edges": edges, "stations": stations}
    return {"metaInformation": {"lifVersion": "1.0.0"}, "layouts": [layout]}


ROADMAPS = {
    "site": """\
ses_ros_site: 1
places:
  dock: {at: [0, 0], parking: true}
  hall: [4, 0]
  gate: [4, 3]
  store: [8, 3]
lanes:
  - [dock, hall]
  - {through: [hall, gate], one_way: true, speed_limit_mps: 0.5}
  - {through: [gate, dock], one_way: true}
  - {through: [gate, store], zone: lock}
""",
    "nav graph": """\
building_name: works
levels:
  ground:
    lanes:
      - [0, 1, {speed_limit: 0}]
      - [1, 0, {}]
      - [1, 2, {speed_limit: 0.5, is_bidirectional: true}]
      - [2, 0, {}]
      - [2, 3, {mutex: lock}]
      - [3, 2, {mutex: lock}]
    vertices:
      - [0, 0, {name: dock, is_parking_spot: true}]
      - [4, 0, {name: hall}]
      - [4, 3, {name: gate}]
      - [8, 3, {name: store}]
""",
    "building": """\
name: works
levels:
  ground:
    lanes:
      - [1, 2, {bidirectional: [4, true], graph_idx: [2, 0], speed_limit: [3, 0]}]
      - [2, 3, {graph_idx: [2, 0], speed_limit: [3, 0.5]}]
      - [3, 1, {bidirectional: [4, false], graph_idx: [2, 0], mutex: [1, ""]}]
      - [3, 4, {bidirectional: [4, true], graph_idx: [2, 0], mutex: [1, lock]}]
    measurements:
      - [0, 1, {distance: [3, 2]}]
    vertices:
      - [0, 40, 0, ""]
      - [0, 0, 0, dock, {is_parking_spot: [4, true]}]
      - [80, 0, 0, hall]
      - [80, -60, 0, gate]
      - [160, -60, 0, store]
""",
    "route graph": json.dumps(route_graph(), indent=1) + "\n",
    "lif": json.dumps(lif_layout(), indent=1) + "\n",
    "plant model": """\
<?xml version="1.0" encoding="UTF-8" standalone="yes"?>
<model version="6.0.0" name="works">
  <point name="dock" positionX="0" positionY="0" type="PARK_POSITION"/>
  <point name="hall" positionX="4000" positionY="0" vehicleOrientationAngle="NaN"/>
  <point name="gate" xPosition="4000" yPosition="3000" type="HALT_POSITION"/>
  <point name="store" positionX="8000" positionY="3000"/>
  <path name="p1" sourcePoint="dock" destinationPoint="hall" maxVelocity="9000"/>
  <path name="p2" sourcePoint="hall" destinationPoint="dock" maxVelocity="9000"/>
  <path name="p3" sourcePoint="hall" destinationPoint="gate" maxVelocity="500"
        maxReverseVelocity="0"/>
  <path name="p4" sourcePoint="gate" destinationPoint="dock" maxVelocity="9000"/>
  <path name="p5" sourcePoint="gate" destinationPoint="store" maxVelocity="9000"/>
  <path name="p6" sourcePoint="store" destinationPoint="gate" maxVelocity="9000"/>
  <path name="p7" sourcePoint="store" destinationPoint="hall" maxVelocity="9000" locked="true"/>
  <location name="shelf"><link point="store"/></location>
  <block name="lock"><member name="p5"/><member name="p6"/></block>
</model>
""",
}


def read_roadmap(path, **selection):
    """The roadmap, and the warnings about it as one text."""
    told = []
    with warnings_to(told.append):
        roadmap = Source(path).roadmap(Selection(**selection))
    return roadmap, "\n".join(told)


def lanes_of(roadmap):
    """As `LANES`, by position. Any limit far above a robot's speed counts as none."""
    named = {at: name for name, at in POSITIONS.items()}
    names = [named[round(x, 9), round(y, 9)] for _, (x, y), _ in roadmap.nodes]
    return {
        (names[tail], names[head]): edge.limit_mps if edge.limit_mps < 5 else math.inf
        for (tail, head), edge in roadmap.edges.items()
    }


def laid_out(roadmap, **settings):
    """The lanes of a fleet on that roadmap, and the warnings about them as one text."""
    told = []
    with warnings_to(told.append):
        lanes = Site.read(PlanSettings(roadmap=str(roadmap), **settings), RobotSettings()).lanes()
    return lanes, "\n".join(told)


def named_lanes(lanes):
    return {
        " ".join(map(lanes.site.name, ends)) for ends in zip(lanes.tails, lanes.heads, strict=True)
    }
