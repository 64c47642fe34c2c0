"""Reads each example of the manual. The second word of a block's fence says what it is."""

import re
from pathlib import Path

import numpy as np
import pytest

from ses_ros.files import limits
from ses_ros.fleet.settings import PlanSettings, RobotSettings
from ses_ros.fleet.site_loading import Site
from ses_ros.plan.loading import load_floor, load_plan, load_situation, load_tasks
from support.plan_files import nav2_map, saved, timed_routes

PAGES = "".join(
    (Path(__file__).parents[2] / "docs" / name).read_text(encoding="utf-8")
    for name in ("formats.md", "planning.md", "sites.md")
)
ROUTES = [[((0, 1), 0), ((1, 1), 1), ((2, 1), 2)], [((1, 0), 0), ((1, 1), 2), ((1, 2), 3)]]


def examples(role):
    found = re.findall(rf"^```\w+ {role}\n(.*?)^```", PAGES, re.MULTILINE | re.DOTALL)
    assert found
    return found


@pytest.mark.parametrize("plan", examples("plan"), ids=lambda text: text[:12])
def test_every_example_is_the_same_plan(tmp_path, plan):
    floor = saved(tmp_path, examples("map")[0], "map")
    for text in examples("scenario"):
        scenario = None if "ses_ros_plan" in plan else saved(tmp_path, text, "scenario")
        assert (
            timed_routes(load_plan(saved(tmp_path, plan), map=floor, scenario=scenario)) == ROUTES
        )


def test_the_other_examples(tmp_path):
    assert load_situation(saved(tmp_path, examples("situation")[0])).delays == (10, 0)
    nav2_map(tmp_path, np.full((30, 30), 254, np.uint8))
    floor = load_floor(saved(tmp_path, examples("nav2")[0]))
    trips = load_tasks(saved(tmp_path, examples("tasks")[0]), floor)
    assert (trips.starts[0].position, trips.goals[0].position) == ((0.4, 1.6), (2.7, 1.2))


@pytest.mark.parametrize("site", examples("site"), ids=len)
def test_each_site_can_be_driven_from_end_to_end(tmp_path, site):
    nav2_map(tmp_path, np.full((30, 30), 254, np.uint8))
    lanes = Site.read(PlanSettings(roadmap=str(saved(tmp_path, site))), RobotSettings()).lanes()
    assert "charger" in lanes.by_name
    assert not lanes.parts.any()


@pytest.mark.parametrize("name", [name for name in vars(limits) if name.isupper()])
def test_each_limit_is_stated(name):
    value = getattr(limits, name)
    stated = f"{value // 2**20} MiB" if name.endswith("BYTES") else f"{value:,}"
    assert re.search(rf" {stated}(?!,?\d)", PAGES)
