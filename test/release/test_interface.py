"""Holds today's public interface against the record of each release."""

import json
from pathlib import Path

import pytest
from release import interface
from release.comparison import breaks
from release.running_fleet import running_fleet

RECORDS = {
    file.parent.name: json.loads(file.read_text())
    for file in sorted(Path(__file__).parent.glob("*/interface.json"))
}


@pytest.fixture(params=RECORDS)
def released(request):
    return RECORDS[request.param]


@pytest.mark.parametrize("section", interface.SECTIONS)
def test_nothing_has_gone_or_changed(released, section):
    assert breaks(released[section], interface.SECTIONS[section]()) == []


def test_running_nodes_offer_all_that_they_did(released, ros_domain, tmp_path, pytestconfig):
    fleet = released["running fleet"]
    now = running_fleet(
        interface.node_programs(released["installed programs"]),
        tmp_path,
        pytestconfig.cache.mkdir("interfaces"),
        is_complete=lambda nodes: not breaks(fleet["nodes"], nodes),
    )
    assert breaks(fleet, now) == []
