import gzip
import resource
import signal

import pytest
import yaml

from ses_ros.files.output import write_text
from ses_ros.plan.loading import load_placed_plan, load_plan
from ses_ros.plan.writing import write_plan
from support.plan_files import PLANS, ROUTES, refusal, saved, timed_routes


@pytest.mark.parametrize("axes", ["auto", "row-column", "x-y"])
@pytest.mark.parametrize("file_format", ["agent", "visualizer", "yaml"])
@pytest.mark.parametrize("load", [load_plan, load_placed_plan])
def test_a_written_plan_reads_back(tmp_path, load, file_format, axes):
    plan = load(saved(tmp_path, PLANS["lacam"]))
    write_plan(plan, tmp_path / "out", file_format=file_format, axes=axes)
    assert timed_routes(load_plan(tmp_path / "out", axes=axes)) == ROUTES


def test_cells_survive_a_trip_through_yaml(tmp_path):
    write_plan(load_plan(saved(tmp_path, PLANS["visualizer"])), tmp_path / "plan.YML")
    write_plan(load_plan(tmp_path / "plan.YML"), tmp_path / "plan.txt.gz")
    assert gzip.decompress((tmp_path / "plan.txt.gz").read_bytes()).decode() == PLANS["agent"]


def test_names_stay_text_for_any_yaml_reader(tmp_path):
    names = ("no", 'Zoë: "1" #\\ 🤖', "<<")
    write_plan(
        load_placed_plan(saved(tmp_path, PLANS["site"]), robot_names=names), tmp_path / "o.yaml"
    )
    assert tuple(yaml.safe_load((tmp_path / "o.yaml").read_bytes())["routes"]) == names
    assert load_plan(tmp_path / "o.yaml").robots == names


@pytest.mark.parametrize(
    ("content", "name", "message"),
    [
        (PLANS["site"], "out.txt", "only .yaml can hold it"),
        (PLANS["agent"], "out.png", "the name must end in one of .txt"),
        (PLANS["agent"], "gone/out.txt", "cannot write it: No such file or directory"),
        ("Agent 0:(0,0,0)->(0,1,99999999)", "out.txt", "would exceed the limit"),
    ],
)
def test_what_cannot_be_written_is_refused(tmp_path, content, name, message):
    assert message in refusal(write_plan, load_plan(saved(tmp_path, content)), tmp_path / name)
    assert len(list(tmp_path.iterdir())) == 1


def test_a_failed_write_keeps_the_older_file(tmp_path):
    path, limits = saved(tmp_path, "older"), resource.getrlimit(resource.RLIMIT_FSIZE)
    handler = signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
    resource.setrlimit(resource.RLIMIT_FSIZE, (2**20, limits[1]))
    try:
        found = refusal(write_text, path, "x" * 2**21)
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
        signal.signal(signal.SIGXFSZ, handler)
    assert "cannot write it: File too large" in found
    assert [each.read_text() for each in tmp_path.iterdir()] == ["older"]


def test_writing_keeps_a_link_and_the_files_mode(tmp_path):
    path = saved(tmp_path, "older")
    path.chmod(0o600)
    (tmp_path / "link").symlink_to(path)
    write_text(tmp_path / "link", "newer")
    assert (path.read_text(), path.stat().st_mode & 0o777) == ("newer", 0o600)
