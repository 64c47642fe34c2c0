"""A site as its file describes it: named nodes, and the lanes between them."""

from __future__ import annotations

import math
from collections.abc import Container
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import NamedTuple, Protocol

from ses_ros.errors import InputError, warn
from ses_ros.files.document import Entry
from ses_ros.files.limits import MAX_COORDINATE, MAX_ROADMAP_LANES
from ses_ros.files.text import Text, is_printable, quoted, shown
from ses_ros.site.locations import Point
from ses_ros.site.traffic import Role

FASTEST_MPS = 1e6
SLOWEST_MPS = 0.01
_EXAMPLES = 3
_OWN = "node"


class Selection(NamedTuple):
    """Which part of a file is meant, where it describes several."""

    level: str = ""
    graph: int = 0
    vehicle_type: str = ""


class Node(NamedTuple):
    """A place at which lanes meet or end."""

    name: str
    position: Point
    role: Role = Role.PLAIN


class Edge(NamedTuple):
    """One direction of a lane."""

    limit_mps: float = math.inf
    limit_share: float = 1.0
    """The speed limit as a share of a robot's top speed."""
    name: str = ""
    """The edge's id in the file, for vehicles that identify edges by id."""
    needs_more: bool = False
    """Whether the file has a vehicle drive it in a curve, not forwards, or with an action."""

    def slower(self, other: Edge) -> Edge:
        """The same edge with the lower of both limits."""
        return self._replace(
            limit_mps=min(self.limit_mps, other.limit_mps),
            limit_share=min(self.limit_share, other.limit_share),
        )


class Blamed(Protocol):
    """A part of a file that knows its line."""

    def error(self, cause: str) -> InputError:
        """The error that blames it."""


@dataclass
class Roadmap:
    """The format readers fill this in. A key is whatever identifies a node in the file."""

    text: Text
    nodes: list[Node] = field(default_factory=list)
    edges: dict[tuple[int, int], Edge] = field(default_factory=dict)
    groups: dict[str, list[tuple[int, int]]] = field(default_factory=dict)
    """The lanes (a, b) and nodes (a, a) of each mutex, block or zone."""
    aliases: dict[str, int] = field(default_factory=dict)
    map_file: Path | None = None
    keepout_file: Path | None = None
    has_grid: bool = False
    """Whether the map's grid is laid, beside any lanes."""
    map_id: str = ""
    """What VDA 5050 vehicles call the map, if the file says."""
    _claims: dict[str, dict[int, str]] = field(default_factory=dict)
    """For each further name, the nodes that have it, each with a word that tells it apart."""
    _numbers: dict[object, int] = field(default_factory=dict)
    _named: dict[str, int] = field(default_factory=dict)
    _unobeyed: dict[str, dict[str, None]] = field(default_factory=dict)

    @property
    def lane_count(self) -> int:
        """A lane that can be driven both ways counts once."""
        return len({frozenset(ends) for ends in self.edges})

    def places(self) -> dict[str, Point]:
        """Every name that a goal may have."""
        numbers = self._named | self.aliases
        names = (name for name in numbers if not is_ambiguous(name, self.aliases))
        return {name: self.nodes[numbers[name]].position for name in names}

    def copy(self) -> Roadmap:
        """One whose nodes, lanes and names can change by themselves."""
        changing = ("nodes", "edges", "groups", "aliases", "_named")
        return replace(
            self, **{name: getattr(self, name).copy() for name in changing}, _unobeyed={}
        )

    def move(self, turn: complex, shift: complex) -> None:
        """Puts the nodes into another frame."""
        points = [turn * complex(*node.position) + shift for node in self.nodes]
        if any(max(abs(point.real), abs(point.imag)) > MAX_COORDINATE for point in points):
            raise self.text.error(None, f"it is moved beyond the limit of {MAX_COORDINATE} m")
        self.nodes = [
            node._replace(position=(round(point.real, 9), round(point.imag, 9)))
            for node, point in zip(self.nodes, points, strict=True)
        ]

    def merge(self, into: dict[int, int]) -> None:
        """Makes each of these nodes, which must have no lanes left, a further name of another."""
        if not into:
            return
        kept = [number for number in range(len(self.nodes)) if number not in into]
        new = {old: number for number, old in enumerate(kept)}
        nodes = [self.nodes[old] for old in kept]
        for old in reversed(into):
            number = new[old] = new[into[old]]
            self.aliases[self.nodes[old].name] = old
            role = max(nodes[number].role, self.nodes[old].role)
            nodes[number] = nodes[number]._replace(role=role)
        self.nodes, self._named = nodes, {node.name: n for n, node in enumerate(nodes)}
        self.edges = {(new[a], new[b]): edge for (a, b), edge in self.edges.items()}
        self.groups = {n: [(new[a], new[b]) for a, b in own] for n, own in self.groups.items()}
        self.aliases = {name: new[old] for name, old in self.aliases.items()}

    def check_size(self, count: int) -> None:
        """Refuses too many nodes or lanes, before any is read."""
        if count > MAX_ROADMAP_LANES:
            raise self.text.error(
                None, f"more nodes or lanes than the limit of {MAX_ROADMAP_LANES}"
            )

    def add_node(self, key: object, node: Node, source: Blamed, group: str = "") -> None:
        """Adds a node. Both its key and its name must be new."""
        if key in self._numbers or node.name in self._named:
            raise source.error(f"there are two nodes {quoted(node.name)}")
        number = self._numbers[key] = self._named[node.name] = len(self.nodes)
        self.nodes.append(node)
        self.check_size(len(self.nodes))
        self.join(group, number, number)

    def number(self, key: object, source: Blamed) -> int:
        """The number of a node, which must already have been added."""
        if key not in self._numbers:
            raise source.error(f"there is no node {quoted(str(key))}")
        return self._numbers[key]

    def named(self, name: str, source: Blamed) -> int:
        """Like `number`, but by any of the node's names."""
        found = self._named.get(name, self.aliases.get(name))
        return self.number(name, source) if found is None else found

    def is_taken(self, name: str) -> bool:
        """Whether a node has this name."""
        return name in self._named

    def has(self, key: object) -> bool:
        """Whether a node has been added."""
        return key in self._numbers

    def add_edge(self, tail: int, head: int, edge: Edge, group: str = "") -> None:
        """Adds one direction of a lane.

        If it is given twice, the lower limits apply. But edges with ids of their own are different
        ways to drive it, and the plainest and fastest is taken.
        """
        if tail == head:
            self.note("lanes that end where they begin are left out", self.nodes[tail].name)
            return
        if edge.limit_mps < SLOWEST_MPS:
            what = f"lanes with a speed limit below {SLOWEST_MPS:g} m/s are left out"
            self.note(what, self.lane_name(tail, head))
            return
        if (known := self.edges.get((tail, head))) and known.name != edge.name:
            edge = min(known, edge, key=lambda each: (each.needs_more, -each.limit_mps))
        elif known:
            edge = known.slower(edge)
        self.edges[tail, head] = edge
        self.check_size(len(self.edges))
        self.join(group, tail, head)

    def join(self, group: str, one: int, other: int) -> None:
        """Adds a lane (a, b) or a node (a, a) to a group. Does nothing if `group` is empty."""
        if group:
            self.groups.setdefault(group, []).append((one, other))

    def add_alias(self, name: str, number: int, owner: str) -> None:
        """Adds another name for a node. If several have it, it becomes `owner:name`."""
        if name:
            self._claims.setdefault(name, {}).setdefault(number, owner or self.nodes[number].name)

    def label(self, entry: Entry | None) -> str:
        """A name that the file can do without. One that cannot be typed is mended or left out."""
        name = entry.label() if entry else ""
        if entry and not (name and is_printable(str(entry.value).strip())):
            self.note("names that cannot be typed are put on one line, or left out", name)
        return name

    def lane_name(self, tail: int, head: int) -> str:
        """The lane's name, for a message."""
        return f"{self.nodes[tail].name} to {self.nodes[head].name}"

    def note(self, what: str, example: str = "") -> None:
        """Notes something in the file that the fleet will not obey."""
        self._unobeyed.setdefault(what, {})[example] = None

    def finished(self) -> Roadmap:
        """Settles the further names, warns of all that was noted, and returns the roadmap."""
        self._settle_names()
        for what, examples in self._unobeyed.items():
            named = [shown(example) for example in examples if example]
            more = f" and {len(named) - _EXAMPLES} more" * (len(named) > _EXAMPLES)
            listed = f" ({', '.join(named[:_EXAMPLES])}{more})" * bool(named)
            warn(f"{self.text.name}: {what}{listed}")
        self._unobeyed = {}
        return self

    def _settle_names(self) -> None:
        for name, owners in self._claims.items():
            if name in self._named:
                owners[self._named[name]] = _OWN
            if len(owners) > 1:
                forms = {f"{owner}:{name}": number for number, owner in owners.items()}
                self.aliases |= forms
                what = "a name of several places is refused as a goal, and needs its prefix"
                self.note(what, " or ".join(list(forms)[:_EXAMPLES]))
            elif name not in self._named:
                (self.aliases[name],) = owners
        self._claims = {}


def is_ambiguous(name: str, aliases: Container[str]) -> bool:
    """Whether the name of a node also stands for another place."""
    return f"{_OWN}:{name}" in aliases


def speed_limit(entry: Entry | None, unit_mps: float = 1.0) -> float:
    """A limit in m/s. None, and 0, stand for no limit."""
    limit_mps = entry.number(0, math.inf) * unit_mps if entry else 0.0
    return limit_mps if 0 < limit_mps <= FASTEST_MPS else math.inf


def chosen(text: Text, what: str, wanted: str, names: list[str]) -> str:
    """The level or vehicle type to use. `wanted` may be empty if the file has only one."""
    if wanted in names or (len(names) == 1 and not wanted):
        return wanted or names[0]
    listed, flag = ", ".join(map(quoted, names[:20])) or "none", what.replace(" ", "-")
    lack = f"it has no {what} {quoted(wanted)}" if wanted else f"it has {len(names)} {what}s"
    raise text.error(None, f"{lack}: give --{flag} ({flag.replace('-', '_')}:=) one of {listed}")
