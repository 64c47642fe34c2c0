"""Runs the tutorial's commands in order. Its real robots are the stand-ins for Nav2."""

import json
import os
import re
import shlex
import subprocess
import sys
from contextlib import ExitStack
from pathlib import Path

from support.launching import PATIENCE_S, Launched
from support.stand_in_interfaces import provide_interfaces

ROOT = Path(__file__).parents[1]
BLOCKS = re.findall(
    r"^```sh\n(.*?)^```", (ROOT / "docs/tutorial.md").read_text(), re.MULTILINE | re.DOTALL
)
LAUNCH = re.compile(r"(ses-ros fleet|ros2 launch ses_ros fleet.launch.py) ")
FOR_THE_DOCTOR = "--seconds 1 max_speed_mps:=1.5 pose_timeout_s:=60"
ROBOTS = {
    "starts": {"ada": [0.6, 0.6], "max": [0.6, 5.9], "kim": [9.3, 0.6]},
    "tf": "own",
    "faults": {},
}


def start_robots(stack):
    command = [sys.executable, "-m", "support.nav2_server", json.dumps(ROBOTS | {"speed_mps": 1.5})]
    stack.callback(stack.enter_context(subprocess.Popen(command, stdout=subprocess.DEVNULL)).kill)


def launch(stack, block, folder):
    words = shlex.split(LAUNCH.sub("", block).replace("\\\n", ""))
    if "sim:=none" in words:
        words.append("max_speed_mps:=3")
    fleet = stack.enter_context(Launched(["ses-ros", "fleet", *words], folder))
    stack.callback(fleet.exit_code)
    stack.callback(fleet.process.terminate)
    fleet.wait_for("routes are live")


def test_every_command_succeeds(ros_domain, tmp_path, pytestconfig, monkeypatch):
    provide_interfaces(pytestconfig, monkeypatch)
    monkeypatch.setenv("PYTHONPATH", str(ROOT / "test"), prepend=os.pathsep)
    monkeypatch.setenv("PATH", str(Path(sys.executable).parent), prepend=os.pathsep)
    monkeypatch.setenv("SES_ROS", str(ROOT))
    monkeypatch.chdir(tmp_path)
    printed = ""
    with ExitStack() as stack:
        for block in BLOCKS:
            if block.startswith("ses-ros doctor"):
                stack.close()
                start_robots(stack)
            if LAUNCH.match(block):
                launch(stack, block, tmp_path)
            else:
                patient = re.sub(
                    r"ses-ros (goto|close|status|doctor)", r"\g<0> --timeout 100", block
                )
                patient = patient.replace("doctor", f"doctor {FOR_THE_DOCTOR}")
                command = ["bash", "-ec", patient]
                printed += subprocess.check_output(command, text=True, timeout=PATIENCE_S)
    assert len(re.findall(r"state +reached", printed)) == 3
    assert "nothing is wrong with 3 robots" in printed
    assert (tmp_path / "trial.html").is_file()
