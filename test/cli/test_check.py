import json

import pytest

from ses_ros.cli.main import main
from ses_ros.resources import share_path
from support.plan_files import PLANS, saved


def test_it_prints_the_size_and_the_cost(tmp_path, capsys):
    assert main(["check", str(saved(tmp_path, PLANS["agent"])), "--json"]) == 0
    assert json.loads(capsys.readouterr().out) == {"robots": 3, "vertices": 8, "cost": 7}


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("--robot-radius 1.4", "Zoë at laundry and Max at kitchen start in shared space"),
        ("--arrival-tolerance 1 --pose-error 0.6", "moves only 3 m"),
        ("--pose-error nan", "pose_error_m must be finite"),
        ("--map missing", "missing: cannot read it"),
    ],
)
def test_a_refusal_is_one_line_and_exit_code_2(capsys, words, message):
    clinic = str(share_path("resource/clinic.yaml"))
    assert main(["check", clinic]) == 0
    capsys.readouterr()
    assert main(["check", clinic, *words.split()]) == 2
    out, error = capsys.readouterr()
    assert (out, error.count("\n")) == ("", 1)
    assert message in error
