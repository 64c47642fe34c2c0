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


class Chain(NamedTuple):
    """The frames from a robot's and from the map's up to their common ancestor, without that."""

    own: list[str]
    of_map: list[str]


class TransformTree:
    """The frames of one pair of topics."""

    def __init__(self) -> None:
        self._parents: dict[str, str] = {}
        self._histories: dict[str, deque[Transform]] = {}

    def add(self, parent: str, child: str, transform: Transform) -> bool:
        """Stores a transform, and returns whether the shape of the tree has changed."""
        # As in tf2.
        if parent == child or not (parent and child):
            return False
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

    def ancestors(self, frame: str) -> list[str]:
        """A frame and its ancestors, as far as they are known."""
        frames = [frame]
        while frames[-1] in self._parents and len(frames) < _LONGEST_CHAIN:
            frames.append(self._parents[frames[-1]])
        return frames

    def chain(self, frame: str, map_frame: str) -> Chain | None:
        """None if nothing links the two."""
        own, of_map = self.ancestors(frame), self.ancestors(map_frame)
        top = next((each for each in own if each in of_map), None)
        return None if top is None else Chain(own[: own.index(top)], of_map[: of_map.index(top)])

    def pose(self, chain: Chain) -> Pose | None:
        """The robot's pose in the map frame, at the latest time that all the chain's links cover.

        The pose is therefore as old as the stalest transform. Returns None if all transforms are
        static, if one is unstamped, or if they have no time in common.
        """
        histories = [self._histories[frame] for frame in (*chain.own, *chain.of_map[::-1])]
        stamp_s = min(history[-1].stamp_s for history in histories)
        if not 0 < stamp_s < math.inf or any(stamp_s < h[0].stamp_s < math.inf for h in histories):
            return None
        origin, ahead = (0.0, 0.0, 0.0), (1.0, 0.0, 0.0)
        for number, history in enumerate(histories):
            # Never use an earlier transform: it may predate a restart of localisation or odometry.
            *_, link = takewhile(lambda each: each.stamp_s >= stamp_s, reversed(history))
            link = link if number < len(chain.own) else _inverse(link)
            origin, ahead = _carried(link, origin), _carried(link, ahead)
        yaw = math.atan2(ahead[1] - origin[1], ahead[0] - origin[0])
        return Pose(stamp_s, origin[0], origin[1], yaw)


def _inverse(link: Transform) -> Transform:
    (x, y, z, w), (tx, ty, tz) = link.rotation, link.translation
    back = Transform(link.stamp_s, (0.0, 0.0, 0.0), (-x, -y, -z, w))
    return back._replace(translation=_carried(back, (-tx, -ty, -tz)))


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
