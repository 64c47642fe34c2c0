"""A disk that fails in the middle of checkpoints."""

import errno
import os

from support.faults.disk import Disk, KilledError
from support.faults.timetable import CALM_S

MISHAPS = ("dies in a checkpoint", "full in a checkpoint")


class CheckpointDisk(Disk):
    """It fails before the new part is in place, or just after."""

    def __init__(self, rng, world):
        super().__init__(rng)
        self._world, self._chance = world, rng.choice((0, 0.2, 0.5))

    def replace(self, data, kept_as):
        rng, world = self._rng, self._world
        is_checkpoint = "." in (kept_as or "")
        world.tally["checkpoints"] += is_checkpoint
        if not (is_checkpoint and world.now_s < CALM_S and rng.random() < self._chance):
            super().replace(data, kept_as)
            return
        if rng.random() < 0.5:
            super().replace(data, kept_as)
        world.tally[mishap := rng.choice(MISHAPS)] += 1
        raise (
            KilledError
            if mishap == MISHAPS[0]
            else OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))
        )
