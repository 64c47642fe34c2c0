"""Roadmaps on which robots can shut each other in. Chance alone would seldom draw one."""

import cmath
import math
from itertools import pairwise
from typing import NamedTuple

from ses_ros.files.text import Text
from ses_ros.site.roadmap import Edge, Node, Roadmap
from ses_ros.site.traffic import Role


class TightSpot(NamedTuple):
    """Places are letters, and P is a pass-through point.

    Robots begin on `starts`, and can jam if sent to `goals`: a robot's number and a place each.
    """

    kind: str
    places: dict
    two_way: tuple
    one_way: tuple
    starts: str
    goals: tuple

    def roadmap(self, rng):
        """Turned by any angle, and with each place a little off."""
        roadmap, turn = Roadmap(Text("site", "")), cmath.rect(1, rng.uniform(0, math.tau))
        for name, point in self.places.items():
            at = turn * (point + complex(rng.uniform(-0.05, 0.05), rng.uniform(-0.05, 0.05)))
            role = Role.PASS_THROUGH if name == "P" else Role.PLAIN
            roadmap.add_node(name, Node(name, (round(at.real, 2), round(at.imag, 2)), role), None)
        for chain in (*self.two_way, *(chain[::-1] for chain in self.two_way), *self.one_way):
            for ends in pairwise(roadmap.number(name, None) for name in chain):
                roadmap.add_edge(*ends, Edge())
        return roadmap


_DOOR = {"l": -1.5 + 3j, "r": 1.5 + 3j, "P": 2j, "h": 0j, "e": 2.5, "w": -2.5, "s": -2.5j}
_LOOPS = {
    "a": 3.5j,
    "b": 7.5 + 2.5j,
    "c": 3 + 3.5j,
    "d": 1.5 + 3j,
    "e": 6j,
    "f": 0.5 + 2j,
    "g": 5.5 + 4j,
    "h": 8.5 + 1.5j,
    "i": 2.5 + 4.5j,
    "x": 4.38 + 1.83j,
    "y": 6.59 + 5.54j,
}
FOR_ROBOTS = {
    2: TightSpot("behind a door", _DOOR, ("lPr", "Phs", "whe"), (), "lrs", ("0e", "1w")),
    3: TightSpot(
        "tight loops",
        _LOOPS,
        ("hbgy", "cx", "df"),
        ("aceiba", "eda", "ea"),
        "xfyh",
        ("2i", "1c", "2c"),
    ),
}
