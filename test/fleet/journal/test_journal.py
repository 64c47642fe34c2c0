import shutil
from pathlib import Path

import numpy as np
import pytest

from ses_ros.errors import InputError
from ses_ros.fleet.clock import Moment
from ses_ros.fleet.executor.startup import start_executor
from ses_ros.fleet.journal.file import JournalFile
from ses_ros.fleet.journal.history import read_records
from ses_ros.fleet.journal.records import decode, encode
from ses_ros.fleet.journal.run_folder import JOURNAL_NAME
from ses_ros.fleet.journal.run_record import DelaySpan
from ses_ros.fleet.messages import Tracking
from ses_ros.fleet.settings import Rules
from support.executor_harness import ExecutorHarness
from support.faults.disk import Disk
from support.fleet_plans import crossing, fleet_plan

VERSION_1 = Path(__file__).with_name("journal_version_1.log")
"""`eventful_run` in version 1. It must stay as it is, and open in every later release."""


def eventful_run(store=None):
    harness = ExecutorHarness(crossing(), store=store).see_all()
    harness.wait(1)
    harness.report(0, delayed=True)
    harness.propose((1, 4), (0, 4))
    harness.wait(1)
    harness.drive(1)
    harness.report(0, 1)
    harness.executor.report_delay("robot0", 30)
    harness.report(1, tracking=Tracking.OFF_ROUTE, at=(9.0, 9.0))
    harness.executor.set_paused(paused=True)
    harness.commit()
    return harness


def disk_with(data):
    disk = Disk()
    disk.data = data
    return disk


@pytest.fixture
def store(tmp_path):
    store = JournalFile(tmp_path)
    yield store
    store.close()


def test_a_restart_brings_back_the_order_and_the_releases(store):
    harness = eventful_run(store)
    order, permissions = harness.order, dict(harness.permissions)
    harness.permissions.clear()
    harness.restart().see_all()
    assert harness.permissions == permissions
    assert (harness.order.version, list(harness.order.visits)) == (1, list(order.visits))


def test_a_version_1_journal_opens_whole(tmp_path):
    executor = ExecutorHarness(crossing(), store=disk_with(VERSION_1.read_bytes())).executor
    assert (executor.state.graph.reached, executor.state.graph.released) == ([1, 7], [7, 7])
    assert executor.state.graph.routes.tpg.before[4] == 12
    assert executor.state.paused
    assert executor.health.keep_out.places() == {1: ((9.0, 9.0),)}
    assert executor.estimates.reported_until_s == {0: 32.0}
    shutil.copy(VERSION_1, tmp_path / JOURNAL_NAME)
    (record,) = read_records(tmp_path)
    assert [(swap.time_s, swap.gain_s) for swap in record.swaps] == [(1.0, 5.0)]
    assert record.delays[0] == DelaySpan(0, 1.0, 2.0)
    assert list(record.arrived_s[:2]) == [0, 2]
    assert np.isnan(record.arrived_s[2:8]).all()
    assert record.released_s[12] == 2.0


def test_a_resumed_version_1_journal_becomes_version_3_and_keeps_every_record():
    (header, *records), _ = decode(VERSION_1.read_bytes(), "")
    harness = ExecutorHarness(crossing(), store=disk_with(VERSION_1.read_bytes()))
    migrated, _ = decode(harness.store.data, "")
    assert migrated[: len(records) + 1] == [header | {"journal_version": 3}, *records]
    assert harness.restart().executor.state.graph.reached == [1, 7]


def test_a_version_1_journal_is_known_for_a_simulations_by_its_clock():
    disk = disk_with(VERSION_1.read_bytes())
    executor = start_executor(disk, fleet_plan(crossing()), Rules(), Moment(1.8e9, 0))
    assert (executor.state.graph.released, disk.earlier) == ([0, 0], [VERSION_1.read_bytes()])


def test_a_launch_days_later_does_not_lengthen_the_run(store, tmp_path):
    harness = eventful_run(store)
    harness.executor.report_delay("robot0", 0)
    harness.commit()
    start_executor(store, harness.offered, harness.rules, Moment(1e6, 0)).commit()
    assert read_records(tmp_path)[0].end_s == 2


def test_the_mark_of_an_unsaved_stop_is_a_file_that_needs_no_room(store, tmp_path):
    store.mark_unsaved_stop(unsaved=True)
    assert store.has_unsaved_stop()
    assert (tmp_path / "journal.unsaved-hold").stat().st_size == 0
    store.mark_unsaved_stop(unsaved=False)
    assert not store.has_unsaved_stop()


def test_a_write_cut_short_at_any_byte_loses_only_its_own_records():
    data = eventful_run().store.data
    records, _ = decode(data, "")
    for size in range(data.index(b"\n") + 1, len(data)):
        *lines, _ = data[:size].split(b"\n")
        while lines[-1].endswith(b'"more":true}'):
            lines.pop()
        assert decode(data[:size], "") == (records[: len(lines)], len(b"\n".join(lines)) + 1)


def test_writing_goes_on_cleanly_after_a_torn_record(store, tmp_path):
    harness = ExecutorHarness(crossing(), store=store).see_all()
    with (tmp_path / JOURNAL_NAME).open("ab") as file:
        file.write(b'0badf00d {"type":"mo' + b"\0" * 500 + b"\n")
    harness.restart().see_all()
    harness.report(0, 3)
    harness.restart()
    assert harness.released() == [7, 3]


@pytest.mark.parametrize("line", [1, 3, -1])
def test_a_damaged_record_is_refused_by_its_line(line):
    lines = eventful_run().store.data.splitlines(keepends=True)
    index = line - 1 if line > 0 else len(lines) - 1
    lines[index] = lines[index].replace(b":", b";", 1)
    with pytest.raises(InputError, match=f"line {index + 1}: the journal is damaged"):
        ExecutorHarness(crossing(), store=disk_with(b"".join(lines)))


@pytest.mark.parametrize(
    ("data", "reason"),
    [
        (b"", "is not a journal"),
        (encode({"journal_version": 4}), "version 4, but this release reads only versions 1 to 3"),
        (encode({"journal_version": 1}), "line 1: unreadable record"),
    ],
)
def test_what_is_no_journal_of_ours_is_refused_and_left_alone(data, reason):
    disk = disk_with(data)
    with pytest.raises(InputError, match=reason):
        ExecutorHarness(crossing(), store=disk)
    assert disk.data == data


def test_a_deleted_journal_halts_the_fleet(store, tmp_path):
    harness = ExecutorHarness(crossing(), store=store).see_all()
    (tmp_path / JOURNAL_NAME).unlink()
    assert harness.report(0, 2).permissions == []
    assert harness.said("No such file or directory; nothing is released")


def test_a_run_folder_takes_one_executor_at_a_time(store, tmp_path):
    with pytest.raises(InputError, match="another executor is running"):
        JournalFile(tmp_path)
    store.close()
    JournalFile(tmp_path).close()


def test_a_folder_without_a_journal_has_no_records(tmp_path):
    with pytest.raises(InputError, match="is not a run folder"):
        read_records(tmp_path)
