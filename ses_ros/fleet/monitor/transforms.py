"""Finds a robot's pose in a tree of transforms. The ROS wheels have no tf2 to do it."""

from __future__ import annotations

import math
from collections import deque
from itertools import takewhile
from typing import NamedTuple

from ses_ros.fleet.messages import Pose

_KEPT = 500
"""How many transforms are kept for each frame: a few seconds' worth."""
_MOST_FRAMES = 20_000
_LONGEST_CHAIN = 50


class Transform(NamedTuple):
    """Where a frame lies in its parent. A static one has an infinite stamp."""

    stamp_s: float
    translation: tuple[float, float, float]
    rotation: tuple[float, float, float, float]
    """A quaternion, as x, y, z and w."""


class TransformTree:
    """The frames of one pair of topics."""

    def __init__(self) -> None:
        self._parents: dict[str, str] = {}
        self._histories: dict[str, deque[Transform]] = {}

    def add(self, parent: str, child: str, transform: Transform) -> bool:
        """Stores a transform, and returns whether the shape of the tree has changed."""
        is_new = self._parents.get(child) != parent
        if is_new and len(self._parents) >= _MOST_FRAMES:
            return False
        if is_new:
            self._parents[child], self._histories[child] = parent, deque(maxlen=_KEPT)
        history = self._histories[child]
        # Whether a clock has jumped back or a message was late, the older stamp is the safer one.
        while history and history[-1].stamp_s >= transform.stamp_s:
            history.pop()
        history.append(transform)
        return is_new

    def is_static(self, frame: str) -> bool:
        """Whether a known frame is fixed in its parent."""
        return self._histories[frame][-1].stamp_s == math.inf

    def chain(self, frame: str, root: str) -> list[str]:
        """A frame and its ancestors, up to `root` or as far as they are known."""
        frames = [frame]
        while frames[-1] != root and frames[-1] in self._parents and len(frames) < _LONGEST_CHAIN:
            frames.append(self._parents[frames[-1]])
        return frames

    def pose(self, chain: list[str]) -> Pose | None:
        """The pose of a chain's first frame in its last, at the latest time all its links cover.

        The pose is therefore as old as the stalest transform. Returns None if all transforms are
        static, if one is unstamped, or if they have no time in common.
        """
        histories = [self._histories[frame] for frame in chain[:-1]]
        stamp_s = min(history[-1].stamp_s for history in histories)
        if not 0 < stamp_s < math.inf or any(stamp_s < h[0].stamp_s < math.inf for h in histories):
            return None
        origin, ahead = (0.0, 0.0, 0.0), (1.0, 0.0, 0.0)
        for history in histories:
            # Never use an earlier transform: it may predate a restart of localisation or odometry.
            *_, link = takewhile(lambda each: each.stamp_s >= stamp_s, reversed(history))
            origin, ahead = _carried(link, origin), _carried(link, ahead)
        yaw = math.atan2(ahead[1] - origin[1], ahead[0] - origin[0])
        return Pose(stamp_s, origin[0], origin[1], yaw)


def _carried(link: Transform, point: tuple[float, float, float]) -> tuple[float, float, float]:
    """A point of the child frame, in the parent's. A quaternion of length 0 gives NaN."""
    (x, y, z, w), (px, py, pz), (tx, ty, tz) = link.rotation, point, link.translation
    scale = 2 / ((x * x + y * y + z * z + w * w) or math.nan)
    cx, cy, cz = y * pz - z * py + w * px, z * px - x * pz + w * py, x * py - y * px + w * pz
    return (
        tx + px + scale * (y * cz - z * cy),
        ty + py + scale * (z * cx - x * cz),
        tz + pz + scale * (x * cy - y * cx),
    )
