"""Commands a running fleet with `ses-ros`, as its operator would."""

import json
import subprocess
import sys

from support.launching import PATIENCE_S


def write_map(folder, *rows):
    file = folder / "site.map"
    head = f"type octile\nheight {len(rows)}\nwidth {len(rows[0])}\nmap\n"
    file.write_text(head + "".join(f"{row}\n" for row in rows))
    return str(file)


def start(*words):
    command = [sys.executable, "-m", "ses_ros", *words, "--json", f"--timeout={PATIENCE_S}"]
    return subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True)


def result_of(process, exit_code=0):
    """What it has printed as JSON, or with the exit code 2 its refusal."""
    with process:
        try:
            output, errors = process.communicate(timeout=2 * PATIENCE_S)
        finally:
            process.kill()
    assert process.returncode == exit_code, output + errors
    return errors if exit_code == 2 else json.loads(output)


def ses_ros(*words, exit_code=0):
    return result_of(start(*words), exit_code)


def swap_places(robots, places):
    """Sends each robot to another's place at once, and waits until all have been there."""
    waiting = [start("goto", robot, at, "--wait") for robot, at in zip(robots, places, strict=True)]
    assert [result_of(process)["state"] for process in waiting] == ["reached"] * len(robots)
