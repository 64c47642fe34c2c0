import json
import re

import pytest

from ses_ros.cli.main import main
from ses_ros.fleet.journal.file import JournalFile
from ses_ros.fleet.journal.run_folder import JOURNAL_NAME
from support.executor_harness import ExecutorHarness
from support.fleet_plans import crossing


@pytest.fixture
def run_dir(tmp_path):
    """The folder of a real executor that is still running: one robot has arrived."""
    journal = JournalFile(tmp_path)
    harness = ExecutorHarness(crossing(), store=journal).see_all()
    for robot in (1, 0):
        harness.wait(1.0)
        harness.drive(robot)
    yield tmp_path
    journal.close()


def test_the_page_holds_what_the_executor_wrote(run_dir, capsys):
    assert main(["report", str(run_dir), "--json"]) == 0
    assert json.loads(capsys.readouterr().out) == {"page": str(run_dir / "run.html")}
    (data,) = re.findall(r'application/json">(.*?)</script>', (run_dir / "run.html").read_text())
    ((run,),) = (scene["runs"] for scene in json.loads(data))
    assert (run["arrived"][7], run["arrived"][-1]) == (2, None)
    assert run["waits"] == [[1, 1, 2, 4, 0, 0]]


def test_the_journal_is_never_overwritten(run_dir, capsys):
    journal = (run_dir / JOURNAL_NAME).read_bytes()
    assert main(["report", str(run_dir), "--output", str(run_dir / JOURNAL_NAME)]) == 2
    assert "would overwrite" in capsys.readouterr().err
    assert (run_dir / JOURNAL_NAME).read_bytes() == journal


def test_a_folder_without_a_run_is_refused(tmp_path, capsys):
    assert main(["report", str(tmp_path)]) == 2
    assert "not a run folder" in capsys.readouterr().err
