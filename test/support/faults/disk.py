"""A journal store in memory that can fill up, or lose its process in the middle of a write."""

import errno
import os


class KilledError(Exception):
    """The writing process is gone."""


class Disk:
    name = "journal.log"

    def __init__(self, rng=None):
        self.data = None
        self.earlier = []
        """The journals that were set aside."""
        self.full = self.read_only = self.unsaved_stop = False
        self.kills_next_writer = False
        self._rng = rng

    def read(self):
        return self.data

    def write(self, offset, data):
        if self.full or self.kills_next_writer:
            data = data[: self._rng.randint(0, len(data)) if self._rng else len(data) // 2]
        self.data = self.data[:offset] + data
        self._fail()

    def replace(self, data, kept_as):
        self._fail()
        self.data = data

    def prune(self, most_bytes):
        """It keeps no parts."""

    def set_aside(self):
        self.earlier.append(self.data)
        self.data, self.unsaved_stop = None, False
        return f"earlier-{len(self.earlier)}"

    def has_unsaved_stop(self):
        return self.unsaved_stop

    def mark_unsaved_stop(self, *, unsaved):
        if self.read_only:
            raise OSError(errno.EROFS, os.strerror(errno.EROFS))
        self.unsaved_stop = unsaved

    def _fail(self):
        if self.kills_next_writer:
            self.kills_next_writer = False
            raise KilledError
        if self.full:
            raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))
