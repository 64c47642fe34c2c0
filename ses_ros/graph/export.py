"""Exports the TPG for other tools."""

from __future__ import annotations

import re
from collections.abc import Callable
from typing import TYPE_CHECKING

from ses_ros.graph.tpg import TPG, check_is_tpg
from ses_ros.plan.checks import moves_of

if TYPE_CHECKING:
    import networkx as nx


def to_networkx(tpg: TPG) -> nx.DiGraph[int]:
    """One node per visit, with `robot`, `index`, `location` and `time`. Edges have `type` 1 or 2.

    Only the Type-2 edges between successive visits of a location appear. They imply the others.
    """
    import networkx as nx

    check_is_tpg(tpg)
    plan = tpg.plan
    names = [plan.site.name(location) for location in range(len(plan.site))]
    graph: nx.DiGraph[int] = nx.DiGraph()
    for robot, (name, start) in enumerate(zip(plan.robots, plan.starts.tolist(), strict=True)):
        for index, location in enumerate(plan.route(robot).tolist()):
            time = int(plan.times[start + index])
            graph.add_node(
                start + index, robot=name, index=index, location=names[location], time=time
            )
    graph.add_edges_from(((head - 1, head) for head in moves_of(plan).tolist()), type=1)
    tails, heads = tpg.type2_edges()
    graph.add_edges_from(zip(tails.tolist(), heads.tolist(), strict=True), type=2)
    return graph


def format_graphml(tpg: TPG) -> str:
    """GraphML with the attributes of `to_networkx`."""
    import networkx as nx

    lines = nx.generate_graphml(to_networkx(tpg))
    text = "\n".join(('<?xml version="1.0" encoding="utf-8"?>', *lines, ""))
    # The networkx of Ubuntu 22.04 can only number the keys. In a value, "<" is always escaped.
    for key in re.findall("<key [^>]*>", text):
        fields = dict(re.findall(r'(\S+)="(.*?)"', key))
        number, name = f'"{fields["id"]}"', f'"{fields["attr.name"]}"'
        text = text.replace(key, key.replace(number, name))
        text = text.replace(f"<data key={number}", f"<data key={name}")
    return text


def format_dot(tpg: TPG) -> str:
    """Graphviz's DOT, from left to right, with Type-2 edges dashed."""
    graph = to_networkx(tpg)
    lines = ["digraph tpg {", "  rankdir=LR;"]
    for visit, node in graph.nodes(data=True):
        label = f"{_dot_text(node['robot'])}\\n{_dot_text(node['location'])}"
        lines.append(f'  {visit} [label="{label}", group={tpg.plan.robot_of[visit]}];')
    for tail, head, edge in graph.edges(data=True):
        lines.append(f"  {tail} -> {head}{' [style=dashed]' * (edge['type'] == 2)};")
    return "\n".join((*lines, "}", ""))


GRAPH_FORMATS: dict[str, Callable[[TPG], str]] = {"graphml": format_graphml, "dot": format_dot}


def _dot_text(name: str) -> str:
    return name.replace("\\", "\\\\").replace('"', '\\"').replace("&", "&amp;")
