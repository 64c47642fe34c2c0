"""Runs a launcher as a user would, and finds the processes that it started."""

import os
import signal
import subprocess
import time
from contextlib import suppress
from pathlib import Path

PATIENCE_S = 120
_STOPPING_S = 15.0


def wait_until(condition, what):
    """The first true result of `condition`."""
    deadline_s = time.monotonic() + PATIENCE_S
    while not (result := condition()):
        assert time.monotonic() < deadline_s, f"still waiting for {what()}"
        time.sleep(0.02)
    return result


class Launched:
    """A launcher in a process group of its own, as a shell starts it."""

    def __init__(self, command, folder):
        self._log, self._mark = folder / "launch.out", f"SES_ROS_TEST_LAUNCH={folder}".encode()
        with self._log.open("w") as log:
            self.process = subprocess.Popen(
                command,
                stdout=log,
                stderr=log,
                env={**os.environ, "SES_ROS_TEST_LAUNCH": str(folder), "ROS_HOME": str(folder)},
                start_new_session=True,
            )

    def __enter__(self):
        return self

    def __exit__(self, *_):
        # A killed node may keep a lock of Fast DDS's shared memory, on which this process hangs.
        self.process.terminate()
        with suppress(subprocess.TimeoutExpired):
            self.process.wait(_STOPPING_S)
        self.process.kill()
        self.process.wait()
        for pid in self.children():
            with suppress(ProcessLookupError):
                os.kill(pid, signal.SIGKILL)

    @property
    def output(self):
        return self._log.read_text(errors="replace")

    def children(self):
        """The command lines of all it started, by process id, even after its own death."""
        found = {}
        for folder in Path("/proc").glob("[0-9]*"):
            with suppress(OSError):
                if self._mark in (folder / "environ").read_bytes().split(b"\0"):
                    found[int(folder.name)] = (folder / "cmdline").read_text().split("\0")
        found.pop(self.process.pid, None)
        return found

    def child(self, word, other_than=None):
        """Waits for a process with that word in its command line."""

        def find():
            pids = (pid for pid, words in self.children().items() if word in words)
            return next((pid for pid in pids if pid != other_than), None)

        return wait_until(find, lambda: f"{word}:\n{self.output}")

    def wait_for(self, text):
        wait_until(
            lambda: text in self.output or self.process.poll() is not None, lambda: self.output
        )
        assert text in self.output

    def exit_code(self):
        """Waits for the launcher's end, and for that of all it started."""
        wait_until(lambda: self.process.poll() is not None, lambda: self.output)
        wait_until(lambda: not self.children(), lambda: f"the end of {self.children()}")
        return self.process.returncode
