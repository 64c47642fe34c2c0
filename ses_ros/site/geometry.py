"""Distances to and between line segments. A segment is two (x, y) rows, equal for a point."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any, TypeAlias, overload

import numpy as np
from numpy.typing import NDArray

from ses_ros.arrays import Floats, Indices, Mask

ROUNDING_M = 1e-6
"""Distances that differ by less than this count as equal."""


Complexes: TypeAlias = NDArray[np.complex128]

_BATCH = 512
_MOST_PAIRS = 500_000
"""In one batch. Without it, a site whose lanes all overlap would fill the memory."""
_LEAST_COSINE = 0.7
"""Segments at up to about 45 degrees to each other run the same way."""
_NEXT_TO_NOTHING = 1e-18
"""Avoids a division by zero for a segment of zero length."""


def middles(segments: Floats) -> Floats:
    """The middle of each segment, as a segment of no length."""
    return np.repeat(segments.mean(axis=1, keepdims=True), 2, axis=1)


def lengths(segments: Floats) -> Floats:
    """Each segment's length."""
    found: Floats = np.hypot(*(segments[:, 1] - segments[:, 0]).T)
    return found


def rotated(points: Floats, yaw_rad: float | Floats) -> Floats:
    """Points turned about the origin."""
    x, y, cos, sin = points[..., 0], points[..., 1], np.cos(yaw_rad), np.sin(yaw_rad)
    return np.stack((cos * x - sin * y, sin * x + cos * y), axis=-1)


def outlines(rectangles: Floats) -> Floats:
    """The four sides of each (centre x, centre y, width, height, yaw) row."""
    signs = np.array([(-0.5, -0.5), (0.5, -0.5), (0.5, 0.5), (-0.5, 0.5)])
    corners = rotated(rectangles[:, None, 2:4] * signs, rectangles[:, 4:]) + rectangles[:, None, :2]
    return np.stack((corners, np.roll(corners, -1, axis=1)), axis=2).reshape(-1, 2, 2)


def close_pairs(
    first: Floats, second: Floats, limit_m: float
) -> Iterator[tuple[Indices, Indices, Floats]]:
    """Batches of (index in `first`, index in `second`, distance) closer than the limit."""
    from scipy.spatial import cKDTree

    if not len(first) or not len(second):
        return
    # Pieces of this length are few, and two that are close have close midpoints.
    piece_m = max(limit_m, float(np.concatenate((lengths(first), lengths(second))).mean()))
    (ours, our_owners), (theirs, their_owners) = _pieces(first, piece_m), _pieces(second, piece_m)
    tree = cKDTree(theirs)
    due = [(begin, begin + _BATCH) for begin in range(0, len(ours), _BATCH)][::-1]
    while due:
        begin, end = due.pop()
        batch = cKDTree(ours[begin:end])
        may_overflow = batch.n > 1 and batch.n * tree.n > _MOST_PAIRS
        if may_overflow and batch.count_neighbors(tree, limit_m + piece_m) > _MOST_PAIRS:
            due += (begin + batch.n // 2, end), (begin, begin + batch.n // 2)
            continue
        near = batch.sparse_distance_matrix(tree, limit_m + piece_m, output_type="ndarray")
        codes = np.unique(our_owners[begin + near["i"]] * len(second) + their_owners[near["j"]])
        left, right = np.divmod(codes, len(second))
        apart_m = distances(first[left], second[right])
        close = apart_m < limit_m - ROUNDING_M
        if close.any():
            yield left[close], right[close], apart_m[close]


def touch(segments: Floats, rectangles: Floats, radius_m: float) -> Mask:
    """Along which segments a circle would overlap one of the rectangles, given as in `outlines`."""
    found = np.zeros(len(segments), bool)
    for close, _, _ in close_pairs(segments, outlines(rectangles), radius_m):
        found[close] = True
    for x, y, width, height, yaw in rectangles.tolist():
        local = rotated(segments[:, 0] - (x, y), -yaw)
        found |= (np.abs(local) <= (width / 2, height / 2)).all(axis=1)
    return found


def run_along(first: Floats, second: Floats, reach_m: float) -> Mask:
    """In which rows the first segment has its middle beside the second, and runs the same way."""
    (tails, heads), (starts, ends) = ((each @ (1, 1j)).T for each in (first, second))
    cosines = np.abs(np.cos(np.angle(heads - tails) - np.angle(ends - starts)))
    found: Mask = (cosines >= _LEAST_COSINE) & _is_beside(
        (tails + heads) / 2, starts, ends, reach_m
    )
    return found


@overload
def distance_to_segment(point: complex, start: complex, end: complex) -> float: ...
@overload
def distance_to_segment(point: Complexes, start: Complexes, end: Complexes) -> Floats: ...
def distance_to_segment(point: Any, start: Any, end: Any) -> Any:
    """Points are x + iy, so that the same arithmetic serves one point and arrays of them."""
    return abs(_offset_from_segment(point, start, end))


def distances(first: Floats, second: Floats) -> Floats:
    """The distance between the segments of each row."""
    ours, theirs = (each[..., 0] + 1j * each[..., 1] for each in (first, second))
    ends = [
        distance_to_segment(one[:, end], other[:, 0], other[:, 1])
        for one, other in ((ours, theirs), (theirs, ours))
        for end in (0, 1)
    ]
    cross = _straddles(first, second) & _straddles(second, first)
    return np.where(cross, 0.0, np.min(ends, axis=0))


def meeting_points(first: Floats, second: Floats) -> Floats:
    """The point halfway between the segments of each row, where they are closest."""
    ours, theirs = (each[..., 0] + 1j * each[..., 1] for each in (first, second))
    ends = np.array([ours[:, 0], ours[:, 1], theirs[:, 0], theirs[:, 1]])
    others = np.array([theirs, theirs, ours, ours])
    offsets = _offset_from_segment(ends, others[..., 0], others[..., 1])
    nearest = abs(offsets).argmin(axis=0), np.arange(len(ours))
    points = (ends - offsets / 2)[nearest]
    cross = _straddles(first, second) & _straddles(second, first)
    # The sides on which our ends lie say how far along the crossing is.
    line = theirs[cross]
    sides = ((ours[cross] - line[:, :1]) * np.diff(line).conjugate()).imag
    share = sides[:, 0] / (sides[:, 0] - sides[:, 1])
    points[cross] = ours[cross, 0] + share * np.diff(ours[cross])[:, 0]
    return np.column_stack((points.real, points.imag))


def _offset_from_segment(point: Any, start: Any, end: Any) -> Any:
    along, offset = end - start, point - start
    share = (offset * along.conjugate()).real / (abs(along) ** 2 + _NEXT_TO_NOTHING)
    share_on_segment = (abs(share) - abs(share - 1) + 1) / 2
    return offset - share_on_segment * along


def _pieces(segments: Floats, piece_m: float) -> tuple[Floats, Indices]:
    counts = np.maximum(np.ceil(lengths(segments) / piece_m), 1).astype(np.intp)
    owners = np.repeat(np.arange(len(segments)), counts)
    shares = (np.arange(len(owners)) - (np.cumsum(counts) - counts)[owners] + 0.5) / counts[owners]
    tails, heads = segments[owners, 0], segments[owners, 1]
    return tails + shares[:, None] * (heads - tails), owners


def _straddles(segments: Floats, lines: Floats) -> Mask:
    along, offsets = lines[:, 1:] - lines[:, :1], segments - lines[:, :1]
    sides = along[..., 0] * offsets[..., 1] - along[..., 1] * offsets[..., 0]
    # Rounding must not make two stretches of one straight line cross.
    clear = np.minimum(*np.abs(sides).T) > ROUNDING_M / 2 * lengths(lines)
    found: Mask = clear & (sides[:, 0] * sides[:, 1] < 0)
    return found


def _is_beside(points: Any, starts: Any, ends: Any, reach_m: float) -> Mask:
    """Points are complex numbers. One that lies beyond a segment's end is not beside it."""
    lengths_m = np.abs(ends - starts)
    offsets = (points - starts) * np.exp(-1j * np.angle(ends - starts))
    is_along = (offsets.real >= -ROUNDING_M) & (offsets.real <= lengths_m + ROUNDING_M)
    found: Mask = is_along & (np.abs(offsets.imag) < reach_m)
    return found
