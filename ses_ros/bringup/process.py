"""One process of a launch, and what its exit means to either launcher."""

from __future__ import annotations

import os
import sys
from dataclasses import dataclass
from pathlib import Path

from ses_ros.bringup.parent_death import dying_with_parent
from ses_ros.bringup.programs import module_of
from ses_ros.errors import BAD_INPUT_EXIT_CODE

RESTART_DELAY_S = 0.5


@dataclass(frozen=True)
class Process:
    """A ROS node's command line, up to its `--ros-args`."""

    name: str
    command: tuple[str, ...]
    parameter_file: Path
    restarts: bool = True
    """Whether the process is restarted after an exit that does not end the launch."""
    decides_outcome: bool = False
    """Whether the launch ends when this process exits, whatever the exit code."""

    @property
    def ros_arguments(self) -> list[str]:
        """The `--ros-args`. They select the node's own SROS 2 enclave, if the keystore has one."""
        enclave, keystore = f"/ses/{self.name}", os.environ.get("ROS_SECURITY_KEYSTORE")
        has_own = keystore and Path(f"{keystore}/enclaves{enclave}").is_dir()
        return [
            *(("--enclave", enclave) if has_own else ()),
            "--params-file",
            str(self.parameter_file),
        ]

    @classmethod
    def node(cls, program: str, parameter_file: Path) -> Process:
        """One of our node programs."""
        # A simulator that started again would put its robots back at their starts.
        is_simulator = program == "simulator"
        command = dying_with_parent(sys.executable, "-m", module_of(program))
        return cls(program, command, parameter_file, not is_simulator, is_simulator)

    def launch_exit_code(self, returncode: int) -> int | None:
        """The code with which this exit ends the launch, or None if the launch goes on."""
        if self.decides_outcome or (self.restarts and returncode == BAD_INPUT_EXIT_CODE):
            return signal_exit_code(-returncode) if returncode < 0 else returncode
        return None


def signal_exit_code(number: int) -> int:
    """The exit code that a shell reports for a process killed by that signal."""
    return 128 + number
