"""What people do to a site's file. Each edit changes a copy, and may find nothing to change."""

import math
from dataclasses import replace

import numpy as np

from ses_ros.site.floor import Floor
from ses_ros.site.roadmap import Edge, Node
from ses_ros.site.traffic import Role


def add_a_place(rng, roadmap):
    near, name = rng.randrange(len(roadmap.nodes)), f"new{len(roadmap.nodes)}"
    x, y = (round(at + rng.uniform(-2.5, 2.5), 1) for at in roadmap.nodes[near].position)
    roadmap.add_node(name, Node(name, (x, y)), None)
    for ends in ((near, roadmap.number(name, None)), (roadmap.number(name, None), near)):
        roadmap.add_edge(*ends, Edge())


def split_a_lane(rng, roadmap):
    """The pieces of both halves then lie elsewhere."""
    one, other = rng.choice(list(roadmap.edges))
    name, share = f"new{len(roadmap.nodes)}", rng.uniform(0.3, 0.7)
    start, end = (np.array(roadmap.nodes[node].position) for node in (one, other))
    roadmap.add_node(name, Node(name, tuple((start + share * (end - start)).tolist())), None)
    middle = roadmap.number(name, None)
    for tail, head in ((one, other), (other, one)):
        if edge := roadmap.edges.pop((tail, head), None):
            roadmap.edges |= {(tail, middle): edge, (middle, head): edge}
    _drop_from_groups(roadmap, {one, other})


def move_a_place(rng, roadmap):
    number, reach_m = rng.randrange(len(roadmap.nodes)), rng.choice((0.02, 0.1, 1.0))
    node = roadmap.nodes[number]
    x, y = (round(at + rng.uniform(-reach_m, reach_m), 3) for at in node.position)
    roadmap.nodes[number] = node._replace(position=(x, y))


def rename_a_place(rng, roadmap):
    number = rng.randrange(len(roadmap.nodes))
    roadmap.nodes[number] = roadmap.nodes[number]._replace(name=roadmap.nodes[number].name + "x")


def drop_a_lane(rng, roadmap):
    one, other = rng.choice(list(roadmap.edges))
    for ends in ((one, other), (other, one)):
        roadmap.edges.pop(ends, None)
    _drop_from_groups(roadmap, {one, other})


def add_a_lane(rng, roadmap):
    one, other = rng.sample(range(len(roadmap.nodes)), 2)
    roadmap.add_edge(one, other, Edge())
    roadmap.add_edge(other, one, Edge())


def add_a_mutex(rng, roadmap):
    for ends in rng.sample(list(roadmap.edges), 2):
        roadmap.join("mutex", *ends)


def add_a_door(rng, roadmap):
    number = rng.randrange(len(roadmap.nodes))
    roadmap.nodes[number] = roadmap.nodes[number]._replace(role=Role.PASS_THROUGH)


def add_a_shelf(rng, floor):
    free, size_m = floor.free.copy(), floor.grid.cell_size_m
    free[rng.randrange(free.shape[0]), rng.randrange(free.shape[1])] = False
    return Floor.of_cells("map", free, size_m, floor.grid.origin_m)


def shift_the_grid(rng, floor):
    size_m = floor.grid.cell_size_m
    origin_m = tuple(at + rng.choice((-0.25, 0.125, 0.25)) * size_m for at in floor.grid.origin_m)
    return Floor.of_cells("map", floor.free, size_m, origin_m)


ROADMAP_EDITS = (add_a_place, split_a_lane, move_a_place, rename_a_place)
ROADMAP_EDITS += (drop_a_lane, add_a_lane, add_a_mutex, add_a_door)
MAP_EDITS = (add_a_shelf, shift_the_grid)


def edited(rng, site):
    """The name of an edit, and the product's `Site` after it."""
    if not site.has_own_lanes:
        edit = rng.choice((add_a_shelf, *MAP_EDITS))
        return edit.__name__, replace(site, floor=edit(rng, site.floor))
    old, edit = site.roadmap, rng.choice(ROADMAP_EDITS)
    roadmap = replace(
        old,
        nodes=list(old.nodes),
        edges=dict(old.edges),
        groups={name: list(members) for name, members in old.groups.items()},
        _numbers=dict(old._numbers),
        _named=dict(old._named),
    )
    edit(rng, roadmap)
    return edit.__name__, replace(site, roadmap=roadmap)


def runs_along(lane, other):
    """Whether two lanes share a stretch."""
    (a, b), (c, d) = ([complex(*at) for at in each] for each in (lane, other))
    ends = [(at - a) / (b - a) for at in (c, d)]
    low, high = sorted(end.real for end in ends)
    return all(math.isclose(e.imag, 0, abs_tol=1e-6) for e in ends) and low < 0.99 and high > 0.01


def _drop_from_groups(roadmap, ends):
    for name, members in list(roadmap.groups.items()):
        roadmap.groups[name] = [member for member in members if set(member) != ends]
        if not roadmap.groups[name]:
            del roadmap.groups[name]
