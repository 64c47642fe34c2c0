import shlex

import pytest

from ses_ros.bringup.arguments import split_arguments
from ses_ros.bringup.preflight import check_request
from ses_ros.bringup.request import read_request
from ses_ros.cli.main import COMMANDS, main
from ses_ros.resources import share_path


def help_of(command, capsys):
    with pytest.raises(SystemExit):
        main([command, "--help"])
    return capsys.readouterr().out


def shipped():
    return {file: file.stat().st_mtime_ns for file in share_path("resource").iterdir()}


@pytest.mark.parametrize("command", COMMANDS)
def test_the_example_works_in_any_folder_and_changes_no_shipped_file(
    command, capsys, tmp_path, monkeypatch
):
    """Of one that needs a running fleet, the launch is checked and the command is parsed."""
    monkeypatch.chdir(tmp_path)
    lines = help_of(command, capsys).partition("example:\n")[2].splitlines()
    (_, *first), *others = (shlex.split(line, comments=True) for line in lines)
    before = shipped()
    if first[0] == "fleet":
        assert check_request(read_request(split_arguments(first[1:]))).plan.robots
        for _, *words in others:
            monkeypatch.setattr(f"ses_ros.cli.{words[0]}.run", lambda args: 7)
            assert main(words) == 7
    else:
        assert main(first) == 0
    assert shipped() == before
    assert not {file.name for file in tmp_path.iterdir()} & {file.name for file in before}


def test_the_help_of_fleet_explains_the_common_arguments(capsys):
    text = " ".join(help_of("fleet", capsys).split())
    assert "driver:= What turns permissions into motion" in text
