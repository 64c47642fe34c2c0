"""Finds the parts of each plan's journal in a run folder."""

from __future__ import annotations

from collections import defaultdict
from pathlib import Path
from typing import NamedTuple

from ses_ros.errors import InputError
from ses_ros.fleet.journal.records import decode
from ses_ros.fleet.journal.run_folder import EARLIER_JOURNALS, JOURNAL_NAME
from ses_ros.fleet.state.records import Record

_RESTATED = ("closures", "strays", "faults", "delay")


class Part(NamedTuple):
    """The records of one file."""

    name: str
    records: list[Record]

    @property
    def opening(self) -> int:
        """How many of the first records only restate the state at the start of the part."""
        kinds = [record.get("type") for record in self.records]
        if "checkpoint" not in kinds:
            return 1
        count = kinds.index("checkpoint") + 1
        time_s = self.records[count - 1].get("time_s")
        for record in self.records[count:]:
            if record.get("type") not in _RESTATED or record.get("time_s") != time_s:
                break
            count += 1
        return count


def read_parts(folder: Path) -> list[list[Part]]:
    """For each plan, oldest first, its latest parts that follow each other without a gap."""
    if not (folder / JOURNAL_NAME).is_file():
        raise InputError(f"{folder} is not a run folder: it holds no {JOURNAL_NAME}")
    # The current part is read first, so that a checkpoint in the meantime leaves no gap.
    found = [_read(folder / JOURNAL_NAME), *map(_read, folder.glob(EARLIER_JOURNALS))]
    plans: defaultdict[int, dict[int, Part]] = defaultdict(dict)
    # Of two copies of one part, the longer is the later.
    for part in sorted(filter(None, found), key=lambda part: len(part.records)):
        plan_id, number = part.records[0].get("plan_id"), part.records[0].get("part", 0)
        if not (isinstance(plan_id, int) and isinstance(number, int)):
            raise InputError(f"{part.name}, line 1: unreadable record (no plan_id or part)")
        plans[plan_id][number] = part
    return [_latest(plans[plan_id]) for plan_id in sorted(plans)]


def _read(path: Path) -> Part | None:
    try:
        return Part(str(path), decode(path.read_bytes(), str(path))[0])
    except FileNotFoundError:
        # A running executor deletes its oldest parts.
        return None
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from None


def _latest(parts: dict[int, Part]) -> list[Part]:
    first = max(number for number in parts if number - 1 not in parts)
    return [parts[number] for number in range(first, max(parts) + 1)]
