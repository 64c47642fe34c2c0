"""Leaves out or mends the lanes of a roadmap that robots cannot drive, and keeps the rest."""

from __future__ import annotations

import math
from collections import defaultdict

import numpy as np

from ses_ros.arrays import Floats, Mask
from ses_ros.site.floor import Floor
from ses_ros.site.geometry import ROUNDING_M, distance_to_segment, lengths, touch
from ses_ros.site.locations import coordinates
from ses_ros.site.roadmap import Edge, Roadmap
from ses_ros.site.room import Room
from ses_ros.site.traffic import Role

_MOVE_IT = (
    "If the roadmap has a frame of its own, as an Open-RMF building has, move it with "
    "--roadmap-origin (roadmap_origin:=X,Y,YAW)"
)


def usable(
    roadmap: Roadmap, room: Room, floor: Floor | None, keep_out_m: Floats, *, is_binding: bool
) -> Roadmap:
    """A copy, with a warning for each change. A binding layout only loses lanes, and gains none."""
    kept = roadmap.copy()
    if is_binding:
        _leave_out(
            kept,
            np.array([edge.needs_more for edge in kept.edges.values()]),
            "lanes that are curved, are not driven forwards or need an action are left out, since "
            "vehicles_know_layout is true",
        )
    _check_unit(kept, room)
    if not is_binding:
        _ShortLanes(kept, room).mend()
    lengths_m = lengths(_segments(kept))
    is_short = lengths_m < room.least_lane_m - ROUNDING_M
    most_m = math.floor(lengths_m[is_short].min(initial=room.least_lane_m) * 500) / 1000
    _leave_out(
        kept,
        is_short,
        f"lanes shorter than {room.explain_least_lane()} are left out. To keep them, make "
        f"arrival_tolerance_m plus pose_error_m {most_m:g} m or less",
    )
    is_barred = touch(_segments(kept), keep_out_m, room.radius_m)
    _leave_out(kept, is_barred, "lanes through a keep-out area are left out")
    if floor:
        _keep_to_floor(kept, room, floor)
    if not kept.finished().edges:
        raise roadmap.text.error(None, "none of its lanes is left, as the warnings say")
    return kept


def _segments(roadmap: Roadmap) -> Floats:
    points = np.array([node.position for node in roadmap.nodes], float)
    return points[np.array(list(roadmap.edges), np.intp).reshape(-1, 2)]


def _leave_out(roadmap: Roadmap, is_unfit: Mask, what: str) -> None:
    for ends, unfit in zip(list(roadmap.edges), is_unfit.tolist(), strict=True):
        if unfit:
            del roadmap.edges[ends]
            roadmap.note(what, roadmap.lane_name(*sorted(ends)))


def _check_unit(roadmap: Roadmap, room: Room) -> None:
    if roadmap.edges and (usual_m := np.median(lengths(_segments(roadmap)))) < room.tolerance_m:
        raise roadmap.text.error(
            None,
            f"half of its lanes are {usual_m:.3g} m long or less, but the limit for a lane is "
            f"{room.explain_least_lane()}; are its positions in metres?",
        )


def _keep_to_floor(roadmap: Roadmap, room: Room, floor: Floor) -> None:
    segments = _segments(roadmap)
    is_blocked = ~floor.fits(segments, room.radius_m)
    fault = f"too close to an obstacle in {floor.name} for a robot's radius of {room.radius_m:g} m"
    if is_blocked.any() and is_blocked.mean() >= 0.5:
        pixels = floor.pixels
        is_outside = ~pixels.contains(pixels.cells_at(segments.reshape(-1, 2))).reshape(-1, 2)
        lane = int((is_outside.any(axis=1) if is_outside.any() else is_blocked).argmax())
        tail, head = (
            f"{roadmap.nodes[end].name} at {coordinates(roadmap.nodes[end].position)}"
            for end in list(roadmap.edges)[lane]
        )
        cause = f"lies outside {floor.name}" if is_outside.any() else f"comes {fault}"
        raise roadmap.text.error(
            None,
            f"the lane from {tail} to {head} {cause}, and {is_blocked.mean():.0%} of the lanes do "
            f"not fit that map. {_MOVE_IT}",
        )
    _leave_out(roadmap, is_blocked, f"lanes that come {fault} are left out")


class _ShortLanes:
    """Joins the ends of a lane that are as good as one, and skips a node on the way to another."""

    def __init__(self, roadmap: Roadmap, room: Room) -> None:
        self._roadmap, self._room = roadmap, room
        self._sides: defaultdict[int, set[int]] = defaultdict(set)
        self._merged: dict[int, int] = {}
        self._grouped = {end for lanes in roadmap.groups.values() for ends in lanes for end in ends}

    def mend(self) -> None:
        roadmap = self._roadmap
        is_short = lengths(_segments(roadmap)) < self._room.least_lane_m - ROUNDING_M
        due = [ends for ends, short in zip(roadmap.edges, is_short.tolist(), strict=True) if short]
        for tail, head in roadmap.edges if due else ():
            self._sides[tail].add(head)
            self._sides[head].add(tail)
        for ends in due:
            lesser, other = sorted(ends, key=lambda end: (len(self._sides[end]), -end))
            length_m = abs(self._point(lesser) - self._point(other))
            if other not in self._sides[lesser] or length_m >= self._room.least_lane_m - ROUNDING_M:
                continue
            if length_m <= self._room.tolerance_m:
                due += self._merge(lesser, other)
            else:
                due += self._skip(lesser, other) or self._skip(other, lesser)
        roadmap.merge(self._merged)

    def _merge(self, gone: int, kept: int) -> list[tuple[int, int]]:
        roadmap, sides = self._roadmap, sorted(self._sides[gone] - {kept})
        if abs(self._point(gone) - self._point(kept)) > ROUNDING_M:
            what = "nodes that are within arrival_tolerance_m of each other count as one place"
            roadmap.note(what, roadmap.lane_name(gone, kept))
        self._part(gone, kept)
        for side in sides:
            for edge, ends in zip(
                self._part(gone, side), ((kept, side), (side, kept)), strict=True
            ):
                self._link(*ends, edge)
        self._merged[gone] = kept
        return [(kept, side) for side in sides]

    def _skip(self, middle: int, end: int) -> list[tuple[int, int]]:
        """Leads a lane from the other neighbour of `middle` straight to `end`, if it can."""
        roadmap, others = self._roadmap, self._sides[middle] - {end}
        is_plain = roadmap.nodes[middle].role is Role.PLAIN and middle not in self._grouped
        if len(others) != 1 or not is_plain:
            return []
        (start,) = others
        aside_m = distance_to_segment(*map(self._point, (middle, start, end)))
        if aside_m > self._room.tolerance_m / 2:
            return []
        onward, back = self._part(middle, end)
        for ends, first, second in (
            ((start, end), roadmap.edges.get((start, middle)), onward),
            ((end, start), back, roadmap.edges.get((middle, start))),
        ):
            self._link(*ends, first and second and first.slower(second))
        if abs(self._point(start) - self._point(middle)) < self._room.least_lane_m - ROUNDING_M:
            self._part(start, middle)
        roadmap.note("a node too close to the next is driven past", roadmap.nodes[middle].name)
        return [(start, end)]

    def _part(self, one: int, other: int) -> tuple[Edge | None, Edge | None]:
        self._sides[one].discard(other)
        self._sides[other].discard(one)
        edges = self._roadmap.edges
        return edges.pop((one, other), None), edges.pop((other, one), None)

    def _link(self, tail: int, head: int, edge: Edge | None) -> None:
        if edge:
            self._roadmap.add_edge(tail, head, edge._replace(name=""))
            self._sides[tail].add(head)
            self._sides[head].add(tail)

    def _point(self, node: int) -> complex:
        return complex(*self._roadmap.nodes[node].position)
