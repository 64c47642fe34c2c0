"""Which files count at the next launch, after a reload has read some."""

from dataclasses import replace

import pytest

from ses_ros.bringup.journal_check import check_journal
from ses_ros.bringup.preflight import check_request
from ses_ros.bringup.request import read_request
from ses_ros.fleet.journal.file import JOURNAL_NAME
from ses_ros.fleet.plan_loading import load_fleet_plan
from ses_ros.fleet.refusals import RefusedError
from ses_ros.fleet.settings import PlanSettings, RobotSettings
from ses_ros.fleet.site_change.findings import Findings
from ses_ros.fleet.state.records import Launch
from ses_ros.nodes.executor_interface.site_files import read_site
from support.fleet_commands import write_map
from support.live_harness import LiveHarness


class Files:
    """A fleet that has finished a short plan in a hall."""

    def __init__(self, folder):
        (folder / "other").mkdir()
        self.folder, self.shelf = folder, write_map(folder / "other", ".....", "..@..", ".....")
        self.settings = PlanSettings(plan=str(folder / "plan.txt"), map=self.hall("....."))
        self.plan("(1,0)->(1,1)")
        self.fleet = LiveHarness(load_fleet_plan(self.settings, RobotSettings())).step(5)

    def hall(self, first_row):
        return write_map(self.folder, first_row, ".....", ".....")

    def plan(self, route):
        (self.folder / "plan.txt").write_text(f"Agent 0: {route}->\n")

    def reload(self, file=""):
        offered, files = read_site(self.settings, self.fleet.executor.state, file)
        self.fleet.do("reload", offered, files, Findings(force=False))

    def launch(self, **changes):
        fleet, settings = self.fleet, replace(self.settings, **changes)
        fleet.offered = load_fleet_plan(settings, RobotSettings())
        fleet.launch = Launch(f"{fleet.launch.launch_id} again", map=settings.map)
        fleet.permissions.clear()
        return fleet.restart().step(9)


@pytest.fixture
def files(tmp_path):
    return Files(tmp_path)


def test_a_launch_on_unchanged_files_keeps_the_reloaded_one(files):
    files.reload(files.shelf)
    with pytest.raises(RefusedError, match="no robot can stand"):
        files.launch().go(0, "2.5,1.5")


@pytest.mark.parametrize("edit", ["plan", "map"])
def test_a_launch_on_edited_files_does_not_drop_the_reloaded_one_in_silence(files, edit):
    files.reload(files.shelf)
    files.plan("(1,1)->(0,1)") if edit == "plan" else files.hall("....@")
    with pytest.raises(RefusedError, match=f"launch with map:={files.shelf}"):
        files.launch()
    assert files.launch(map=files.shelf).where(0) == ("(0,1)" if edit == "plan" else "(1,1)")


def test_the_launcher_refuses_the_same_and_takes_the_remedy(files):
    files.reload(files.shelf)
    files.plan("(1,1)->(0,1)")
    (files.folder / JOURNAL_NAME).write_bytes(files.fleet.store.data)

    def check(map_file):
        request = read_request({"sim": "none", "plan": files.settings.plan, "map": map_file})
        check_journal(request, check_request(request), files.folder)

    with pytest.raises(RefusedError, match="which this launch does not name"):
        check(files.settings.map)
    check(files.shelf)


def test_a_reload_does_not_make_the_next_launch_overlook_an_edited_plan(files):
    files.plan("(1,1)->(0,1)")
    files.reload()
    assert files.launch().where(0) == "(0,1)"
