"""A site as its file describes it: named nodes, and the lanes between them."""

from __future__ import annotations

import math
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple, Protocol

from ses_ros.errors import InputError, warn
from ses_ros.files.document import Entry
from ses_ros.files.limits import MAX_ROADMAP_LANES
from ses_ros.files.text import Text, quoted, shown
from ses_ros.site.locations import Point
from ses_ros.site.traffic import Role

FASTEST_MPS = 1e6
SLOWEST_MPS = 0.01
_EXAMPLES = 3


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
        return {name: self.nodes[number].position for name, number in numbers.items()}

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
        self.join(group, number, number)

    def number(self, key: object, source: Blamed) -> int:
        """The number of a node, which must already have been added."""
        if key not in self._numbers:
            raise source.error(f"there is no node {quoted(str(key))}")
        return self._numbers[key]

    def has(self, key: object) -> bool:
        """Whether a node has been added."""
        return key in self._numbers

    def add_edge(self, tail: int, head: int, edge: Edge, group: str = "") -> None:
        """Adds one direction of a lane. If it is given twice, the lower limits apply."""
        if tail == head:
            self.note("lanes that end where they begin are left out", self.nodes[tail].name)
            return
        known = self.edges.get((tail, head))
        self.edges[tail, head] = _slower(known, edge) if known else edge
        self.check_size(len(self.edges))
        self.join(group, tail, head)

    def join(self, group: str, one: int, other: int) -> None:
        """Adds a lane (a, b) or a node (a, a) to a group. Does nothing if `group` is empty."""
        if group:
            self.groups.setdefault(group, []).append((one, other))

    def add_alias(self, name: str, number: int) -> None:
        """Adds another name for a node, unless a node or an earlier alias has that name."""
        if name not in self._named:
            self.aliases.setdefault(name, number)

    def lane_name(self, tail: int, head: int) -> str:
        """The lane's name, for a message."""
        return f"{self.nodes[tail].name} to {self.nodes[head].name}"

    def note(self, what: str, example: str = "") -> None:
        """Notes something in the file that the fleet will not obey."""
        self._unobeyed.setdefault(what, {})[example] = None

    def finished(self) -> Roadmap:
        """Issues a warning for everything passed to `note`, and returns the roadmap."""
        for what, examples in self._unobeyed.items():
            named = [shown(example) for example in examples if example]
            more = f" and {len(named) - _EXAMPLES} more" * (len(named) > _EXAMPLES)
            listed = f" ({', '.join(named[:_EXAMPLES])}{more})" * bool(named)
            warn(f"{self.text.name}: {what}{listed}")
        return self


def _slower(one: Edge, other: Edge) -> Edge:
    return Edge(
        min(one.limit_mps, other.limit_mps), min(one.limit_share, other.limit_share), one.name
    )


def speed_limit(entry: Entry | None, unit_mps: float = 1.0) -> float:
    """A limit in m/s. None, and 0, stand for no limit."""
    limit_mps = entry.number(0, FASTEST_MPS / unit_mps) * unit_mps if entry else 0.0
    if entry and 0 < limit_mps < SLOWEST_MPS:
        raise entry.error(f"a speed limit must be at least {SLOWEST_MPS:g} m/s, not {limit_mps:g}")
    return limit_mps or math.inf


def chosen(text: Text, what: str, wanted: str, names: list[str]) -> str:
    """The level or vehicle type to use. `wanted` may be empty if the file has only one."""
    if wanted in names or (len(names) == 1 and not wanted):
        return wanted or names[0]
    listed, flag = ", ".join(map(quoted, names[:20])) or "none", what.replace(" ", "-")
    lack = f"it has no {what} {quoted(wanted)}" if wanted else f"it has {len(names)} {what}s"
    raise text.error(None, f"{lack}: give --{flag} ({flag.replace('-', '_')}:=) one of {listed}")
