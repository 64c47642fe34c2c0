import json
import shutil
from pathlib import Path

import pytest

from ses_ros.cli.main import main
from ses_ros.resources import share_path


@pytest.fixture(autouse=True)
def examples(tmp_path, monkeypatch):
    shutil.copytree(share_path("resource"), tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize(
    "command",
    [
        "convert warehouse.txt --format dot --output warehouse.txt",
        "convert warehouse.txt --map warehouse.map --format dot --output ./warehouse.map",
        "plan warehouse.map warehouse.txt --output warehouse.txt",
        "simulate warehouse.txt --report warehouse.txt",
    ],
)
def test_no_command_overwrites_its_input(command, capsys):
    words = command.split()
    before = Path(words[-1]).read_bytes()
    assert main(words) == 2
    assert "would overwrite" in capsys.readouterr().err
    assert Path(words[-1]).read_bytes() == before


def test_an_empty_name_is_refused(capsys):
    assert main(["check", "warehouse.txt", "--map", ""]) == 2
    assert "the name of the map file is empty" in capsys.readouterr().err


def test_plan_says_what_its_output_loses(capsys):
    command = "plan warehouse.map --scenario warehouse.scen --robots 2 --cell-size 0.8"
    assert main([*command.split(), "--output", "new.txt"]) == 0
    warnings = capsys.readouterr().err
    assert "does not store the cell size: read it with a cell size of 0.8" in warnings


def test_the_example_situation_is_worth_rescheduling(capsys):
    assert (
        main(["reschedule", "warehouse.txt", "--json", "--situation", "warehouse-delay.json"]) == 0
    )
    result = json.loads(capsys.readouterr().out)
    assert result["cost"] < result["fixed_order_cost"]
