"""Progress bars show only on a terminal, where no other test sees them."""

import os
import pty
import subprocess
import sys
import termios
from contextlib import suppress
from fcntl import ioctl
from struct import pack

import pytest

from ses_ros.resources import share_path

AT_ONCE = (
    "import sys; from ses_ros.cli import main, reschedule, run_arguments; "
    "run_arguments._PROGRESS_AFTER_S = 0; reschedule._PROGRESS_PERIOD_S = 0.001; "
    "sys.exit(main.main())"
)


@pytest.mark.parametrize(
    ("words", "shown"),
    [
        ("simulate warehouse.txt --delay-probability 0.05", "%|"),
        ("lifelong warehouse.map warehouse-tasks.json --steps 5", "%|"),
        ("reschedule warehouse.txt --situation warehouse-delay.json --algorithm eses", "searching"),
        ("plan warehouse.map warehouse.scen --robots 5 --output {}/plan.txt", "00:00"),
    ],
)
def test_a_command_shows_its_progress(words, shown, tmp_path):
    screen, terminal = pty.openpty()
    ioctl(terminal, termios.TIOCSWINSZ, pack("4H", 24, 100, 0, 0))
    command = [sys.executable, "-c", AT_ONCE, *(word.format(tmp_path) for word in words.split())]
    output = b""
    with subprocess.Popen(command, cwd=share_path("resource"), stderr=terminal) as process:
        os.close(terminal)
        with suppress(OSError):
            while chunk := os.read(screen, 4096):
                output += chunk
    os.close(screen)
    assert process.returncode == 0, output
    assert shown in output.decode()
