"""Our own format: named places in metres, joined by lanes or by the grid of a map."""

from __future__ import annotations

from itertools import pairwise
from pathlib import Path

from ses_ros.files.document import Entry, by_name
from ses_ros.site.roadmap import Edge, Node, Roadmap, speed_limit
from ses_ros.site.traffic import Role

VERSION_KEY = "ses_ros_site"
_VERSION = 1
_ROLES = {"parking": Role.PARKING, "pass_through": Role.PASS_THROUGH}


def read_site(document: Entry, folder: Path) -> Roadmap:
    """Reads the site. The path of its map is relative to the file's folder."""
    document.check_version(VERSION_KEY, _VERSION)
    document.only_keys(VERSION_KEY, "map", "places", "lanes")
    roadmap, places = Roadmap(document.text), by_name(document["places"].mapping().values())
    roadmap.check_size(max(len(places), len(document.listed("lanes"))))
    if map_file := document.given("map"):
        roadmap.map_file = folder / map_file.string()
    for name, place in places.items():
        if isinstance(place.value, dict):
            place.only_keys("at", *_ROLES, "zone")
            roles = [role for key, role in _ROLES.items() if _is_set(place, key)]
            if len(roles) > 1:
                raise place.error("a place cannot be both parking and pass_through")
            roadmap.add_node(name, Node(name, place["at"].point(), *roles), place, _zone(place))
        else:
            roadmap.add_node(name, Node(name, place.point()), place)
    for lane in document.listed("lanes"):
        _add_lanes(roadmap, lane)
    return roadmap.finished()


def _add_lanes(roadmap: Roadmap, lane: Entry) -> None:
    through, edge, zone, is_one_way = lane, Edge(), "", False
    if isinstance(lane.value, dict):
        lane.only_keys("through", "one_way", "speed_limit_mps", "zone")
        through, edge = lane["through"], Edge(speed_limit(lane.given("speed_limit_mps")))
        zone, is_one_way = _zone(lane), _is_set(lane, "one_way")
    numbers = [roadmap.number(place.name(), place) for place in through.items()]
    if len(numbers) < 2:
        raise through.error("a lane needs at least two places")
    for tail, head in pairwise(numbers):
        roadmap.add_edge(tail, head, edge, zone)
        if not is_one_way:
            roadmap.add_edge(head, tail, edge, zone)
    for inner in numbers[1:-1]:
        roadmap.join(zone, inner, inner)


def _zone(entry: Entry) -> str:
    return zone.name() if (zone := entry.given("zone")) else ""


def _is_set(entry: Entry, key: str) -> bool:
    return (found := entry.given(key)) is not None and found.flag()
