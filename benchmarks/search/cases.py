"""Finds the cases in a folder, in either of two layouts."""

from __future__ import annotations

import csv
import re
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from ses_ros.errors import InputError
from ses_ros.files.text import quoted, read_text

_COLUMNS = ("case", "set", "lower_bound", "optimal_cost")
_LISTED_NAME = re.compile(r"(?P<map>.+)-a(?P<robots>\d+)-i\d+")
_PUBLIC_NAME = re.compile(r"(?P<plan>map_(?P<map>.+)_ins_\d+_an_(?P<robots>\d+))_sit_\d+")


@dataclass(frozen=True)
class Case:
    """A plan and a situation, with what others found out about it."""

    name: str
    map: str
    robots: int
    plan: Path
    situation: Path
    is_large: bool = False
    """Beyond the fleet sizes of the Improved GSES paper."""
    known_bound: int | None = None
    known_optimum: int | None = None

    def columns(self) -> dict[str, object]:
        """What begins each of its rows in a CSV file."""
        kind = "large" if self.is_large else "paper"
        return {"case": self.name, "set": kind, "map": self.map, "robots": self.robots}


def find_cases(folder: Path) -> list[Case]:
    """The cases that `cases.csv` lists, or else those of the DiligentPanda/STPG data."""
    listing = folder / "cases.csv"
    cases = list(_listed(listing) if listing.is_file() else _public(folder))
    if not cases:
        raise InputError(f"{folder} holds no case: neither a cases.csv nor a sit/ beside a path/")
    return sorted(cases, key=lambda case: (case.map, case.robots, case.name))


def _listed(listing: Path) -> Iterator[Case]:
    text, header = read_text(listing), None
    for line, content in text.lines():
        (cells,) = csv.reader([content], delimiter=max(",;\t", key=content.count))
        cells = [cell.strip() for cell in cells]
        if not any(cells):
            continue
        if header is None:
            header = [cell.lower() for cell in cells]
            if missing := [column for column in _COLUMNS if column not in header]:
                raise text.error(line, f"the header lacks {', '.join(missing)}")
            continue
        row = dict(zip(header, cells, strict=False))
        name, kind, *costs = (row.get(column, "") for column in _COLUMNS)
        if not (parts := _LISTED_NAME.fullmatch(name)):
            raise text.error(line, f"{quoted(name)} is not a name like MAP-a60-i1")
        if kind.lower() not in ("paper", "large"):
            raise text.error(line, f"the set is {quoted(kind)}, not paper or large")
        if wrong := [cost for cost in costs if cost and not cost.isdecimal()]:
            raise text.error(line, f"the cost {quoted(wrong[0])} is not a whole number")
        bound, optimum = (int(cost) if cost else None for cost in costs)
        plan = listing.parent / "plans" / f"{name}.txt.gz"
        situation = listing.parent / "situations" / f"{name}.json"
        robots, is_large = int(parts["robots"]), kind.lower() == "large"
        yield Case(name, parts["map"], robots, plan, situation, is_large, bound, optimum)


def _public(folder: Path) -> Iterator[Case]:
    for situation in folder.glob("**/sit/*.json"):
        parts = _PUBLIC_NAME.fullmatch(situation.stem)
        if not parts:
            raise InputError(f"{situation}: expected a name like map_MAP_ins_1_an_60_sit_0.json")
        data = situation.parent.parent
        plan = data / "path" / f"{parts['plan']}.path"
        name = f"{data.resolve().name}/{situation.stem}"
        yield Case(name, parts["map"], int(parts["robots"]), plan, situation)
