"""Reads a run folder's journals back as records of what happened."""

from __future__ import annotations

from pathlib import Path

import numpy as np

from ses_ros.errors import InputError
from ses_ros.fleet.journal.checkpoint import Checkpoint
from ses_ros.fleet.journal.records import Record, decode
from ses_ros.fleet.journal.run_folder import EARLIER_JOURNALS, JOURNAL_NAME
from ses_ros.fleet.journal.run_record import DelaySpan, RunRecord, Swap


def read_records(run_dir: str | Path) -> list[RunRecord]:
    """One record for each plan that ran there, oldest first. The run may still be going on."""
    folder = Path(run_dir)
    if not (folder / JOURNAL_NAME).is_file():
        raise InputError(f"{folder} is not a run folder: it holds no {JOURNAL_NAME}")
    runs = {}
    for path in [*folder.glob(EARLIER_JOURNALS), folder / JOURNAL_NAME]:
        try:
            records, _ = decode(path.read_bytes(), str(path))
        except OSError as error:
            raise InputError(f"cannot read {path}: {error.strerror}") from None
        end = Checkpoint.from_records(records, str(path))
        runs[end.live.plan_id] = _run_record(end, records[1:])
    return [runs[plan_id] for plan_id in sorted(runs)]


def _run_record(end: Checkpoint, records: list[Record]) -> RunRecord:
    plan = end.live.plan
    # A finished fleet may be launched again days later, which makes its run no longer.
    records = [record for record in records if record["type"] not in ("launch", "all_seen")]
    last_s = records[-1]["time_s"] if records else 0.0
    # Start-up is no part of the run, which begins with the first release.
    begin_s = next((item["time_s"] for item in records if item["type"] == "moves"), last_s)
    arrived_s, released_s = np.full((2, len(plan.locations)), np.nan)
    arrived_s[plan.starts] = released_s[plan.starts] = 0.0
    done, granted = plan.starts.tolist(), plan.starts.tolist()
    delayed_since: dict[int, float] = {}
    delays, swaps = [], []
    for record in records:
        time_s = max(record["time_s"] - begin_s, 0.0)
        match record["type"]:
            case "moves":
                for robot, reached, released in record["moves"]:
                    start = int(plan.starts[robot])
                    arrived_s[done[robot] + 1 : start + reached + 1] = time_s
                    released_s[granted[robot] + 1 : start + released + 1] = time_s
                    done[robot], granted[robot] = start + reached, start + released
            case "swap":
                visits = np.array(record["visits"], np.int32)
                swaps.append(Swap(time_s, record["gain_s"], record["search_s"], visits))
            case "delay":
                delayed_since.setdefault(record["robot"], time_s)
            case "delay_over":
                robot = record["robot"]
                delays.append(DelaySpan(robot, delayed_since.pop(robot), time_s))
    end_s = last_s - begin_s
    delays += [DelaySpan(robot, since_s, end_s) for robot, since_s in delayed_since.items()]
    return RunRecord(plan, released_s, arrived_s, tuple(delays), tuple(swaps), end_s)
