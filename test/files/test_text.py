import gzip

import pytest

from ses_ros.files import text
from ses_ros.files.limits import MAX_FILE_BYTES, MAX_ROBOTS
from ses_ros.files.text import read_text
from ses_ros.plan.formats import steps
from ses_ros.plan.loading import load_plan
from support.plan_files import PLANS, SCENARIO, refusal, saved


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (
            gzip.compress(b"Agent 0: (1,1)->" * 99, mtime=0)[:-9],
            "gzip data is damaged or cut short",
        ),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR" + bytes(range(1, 99)), "not a text file"),
    ],
)
def test_what_is_not_text_is_refused(tmp_path, content, message):
    assert message in refusal(read_text, saved(tmp_path, content))


def test_a_path_that_cannot_be_read_is_named(tmp_path):
    assert "gone\\n: cannot read it: No such file" in refusal(read_text, tmp_path / "gone\n")
    assert "Is a directory" in refusal(read_text, tmp_path)
    assert "cannot read it" in refusal(read_text, "a\0b")


def test_a_file_beyond_the_limit_is_refused_unread(tmp_path):
    with (tmp_path / "sparse").open("wb") as file:
        file.truncate(MAX_FILE_BYTES + 1)
    assert "larger than the limit of 256 MiB" in refusal(read_text, tmp_path / "sparse")


def test_unpacking_stops_at_the_limit(tmp_path, monkeypatch):
    monkeypatch.setattr(text, "MAX_FILE_BYTES", 2**20)
    bomb = saved(tmp_path, gzip.compress(b" " * 2**20) * 500)
    assert "unpacks to more than the limit of 1 MiB" in refusal(read_text, bomb)


def test_lines_keep_their_numbers(tmp_path):
    lines = read_text(saved(tmp_path, "# a\r\n\r\n one # two\r\n// b\r\nthree")).lines()
    assert list(lines) == [(3, "one"), (5, "three")]


def test_too_many_robots_are_refused(tmp_path):
    path = saved(tmp_path, "0:" + "(1,1)," * (MAX_ROBOTS + 1))
    assert f"line 1: more robots than the limit of {MAX_ROBOTS}" in refusal(load_plan, path)


@pytest.mark.parametrize("kind", ["agent", "visualizer", "runners", "tracker"])
def test_too_many_steps_are_refused(tmp_path, monkeypatch, kind):
    monkeypatch.setattr(steps, "MAX_STEPS", 6)
    path, scenario = saved(tmp_path, PLANS[kind]), saved(tmp_path, SCENARIO, "scenario")
    assert "more steps than the limit of 6" in refusal(load_plan, path, scenario=scenario)
