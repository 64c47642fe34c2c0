"""Values from a YAML or JSON file that can report their line number in an error."""

from __future__ import annotations

import json
import math
import re
import unicodedata
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

from ses_ros.errors import InputError
from ses_ros.files.limits import MAX_COORDINATE, MAX_NAME_LENGTH, MAX_NESTING, MAX_VALUES
from ses_ros.files.text import UNDECODED, FilePath, Text, is_printable, quoted, read_text, shown

_INTEGER = re.compile(r"[-+]?[0-9]{1,18}")
_NUMBER = re.compile(r"[-+]?([0-9]{1,99}(\.[0-9]*)?|\.[0-9]+)([eE][-+]?[0-9]+)?")
_WORDS = {
    **dict.fromkeys(("true", "yes", "on"), True),
    **dict.fromkeys(("false", "no", "off"), False),
    **dict.fromkeys(("", "~", "null"), None),
}
_YAML_DATA = re.compile(r"""^["']?[a-z_/*][a-z0-9_/*]*["']?\s*:|^---|^%YAML""")
"""A first line that matches is data, not a title, so it is never skipped even if broken."""
_MAY_BE_YAML = re.compile(r":|^[-\[{%?&!]")
_JSON_STRING = re.compile(r'"[^"\\\n]*(?:\\.[^"\\\n]*)*"?')
_BREAKS = re.compile(r" *[\t\n\r]+\s*")
_BRACKET = re.compile(r"[][{}]")
_JSON_DATA = re.compile(r'^\{\s*("|$)|^\[\s*([][{"]|$)|"\s*:')


class Bare(str):
    """An unquoted YAML scalar. Its reader decides the type, so a robot may be called `007`."""

    __slots__ = ()


@dataclass(slots=True)
class Entry:
    """A value, and the keys and indices that lead to it. Not frozen, which would be slower."""

    text: Text
    value: Any
    path: tuple[str | int, ...] = ()

    def error(self, cause: str) -> InputError:
        """The error that blames this value's line."""
        from ses_ros.files.yaml_events import line_of

        return self.text.error(line_of(self.text, self.path), cause)

    def mapping(self) -> dict[str, Entry]:
        """The entries of a mapping, by their keys as written."""
        if not isinstance(self.value, dict):
            raise self._refusal("a mapping of names to values")
        return {key: Entry(self.text, item, (*self.path, key)) for key, item in self.value.items()}

    def items(self, *counts: int) -> list[Entry]:
        """The entries of a list. If `counts` are given, its length must be one of them."""
        if not isinstance(self.value, list) or (counts and len(self.value) not in counts):
            raise self._refusal(f"a list of {counts[0]} values" if counts else "a list")
        return [Entry(self.text, item, (*self.path, at)) for at, item in enumerate(self.value)]

    def get(self, key: str) -> Entry | None:
        """The entry under `key` in a mapping, ignoring letter case, or None."""
        if not isinstance(self.value, dict):
            raise self._refusal("a mapping of names to values")
        found, wanted = None, key.lower()
        for written, value in self.value.items():
            if written.strip().lower() == wanted:
                is_second, found = found, Entry(self.text, value, (*self.path, written))
                if is_second:
                    raise found.error(f"{key} is given twice")
        return found

    def __getitem__(self, key: str) -> Entry:
        found = self.get(key)
        if found is None:
            raise self.error(f"{self._label} has no {key}")
        return found

    def has(self, key: str) -> bool:
        """Whether this is a mapping with that key."""
        return isinstance(self.value, dict) and self.get(key) is not None

    def integer(self, low: int, high: int) -> int:
        """A whole number within the bounds."""
        value = self._numeric()
        if value is None or not low <= value <= high or value != int(value):
            raise self._refusal(f"a whole number from {low} to {high}")
        return int(value)

    def number(self, low: float, high: float) -> float:
        """A number within the bounds."""
        value = self._numeric()
        if value is None or not low <= value <= high:
            raise self._refusal(f"a number from {low:g} to {high:g}")
        return float(value)

    def flag(self) -> bool:
        """True or false, in any of their spellings."""
        value = _plain(Bare(self.value.strip())) if isinstance(self.value, str) else self.value
        if value not in (True, False):
            raise self._refusal("true or false")
        return bool(value)

    def point(self) -> tuple[float, float]:
        """[x, y] in metres."""
        x, y = self.items(2)
        return x.coordinate(), y.coordinate()

    def coordinate(self) -> float:
        """A number of metres within the limit."""
        return self.number(-MAX_COORDINATE, MAX_COORDINATE)

    def given(self, key: str) -> Entry | None:
        """Like `get`, but also returns None for an empty value."""
        found = self.get(key)
        is_empty = found is None or found.value in (None, [], {}, "") or _is_null(found.value)
        return None if is_empty else found

    def listed(self, key: str) -> list[Entry]:
        """The entries of a list that may be empty or missing."""
        return found.items() if (found := self.given(key)) else []

    def only_keys(self, *keys: str) -> None:
        """Refuses any other key of a mapping, apart from a title above the file."""
        for position, (key, entry) in enumerate(self.mapping().items()):
            is_title = not (position or self.path) and isinstance(entry.value, str)
            if key.strip().lower() not in keys and not is_title:
                raise entry.error(f"{quoted(key)} is not one of {', '.join(keys)}")

    def check_version(self, key: str, version: int, *, oldest: int = 0) -> int:
        """Checks the version of one of our own formats. Each stores it under its own `key`."""
        if not self.has(key):
            raise self.error(f"the line '{key}: {version}' is missing")
        if not (oldest or version) <= (found := self[key].integer(0, 2**31)) <= version:
            known = f"{oldest} to {version}" if oldest else version
            raise self[key].error(f"this is version {self[key].value}, but ses_ros reads {known}")
        return found

    def string(self) -> str:
        """A scalar as it is written."""
        if not isinstance(self.value, str):
            raise self._refusal("text")
        return str(self.value)

    def name(self) -> str:
        """The name of a robot or a location. Accents compare equal however they were typed."""
        written = str(self.value) if type(self.value) is int else self.string()
        name = unicodedata.normalize("NFC", written.strip())
        if UNDECODED in name:
            raise self.error(f"{quoted(name)} is not UTF-8: save it as UTF-8")
        if not 0 < len(name) <= MAX_NAME_LENGTH or not is_printable(name):
            raise self.error(
                f"the name {quoted(name)} must be 1 to {MAX_NAME_LENGTH} printable characters"
            )
        return name

    def label(self) -> str:
        """Like `name`, but never refuses: it joins lines, and is empty if that is not enough."""
        written = str(self.value) if type(self.value) is int or isinstance(self.value, str) else ""
        name = unicodedata.normalize("NFC", _BREAKS.sub(" ", written).strip())
        is_fit = len(name) <= MAX_NAME_LENGTH and is_printable(name) and UNDECODED not in name
        return name if is_fit else ""

    def figure(self) -> float:
        """Like `number`, but never refuses: anything else is NaN."""
        value = self._numeric()
        return float(value) if value is not None and abs(value) < 1e300 else math.nan

    def key(self) -> Entry:
        """This entry's key, as an entry of its own."""
        return Entry(self.text, Bare(self.path[-1]), self.path)

    def plain(self) -> Any:
        """The value as dicts, lists, text, numbers, booleans and None."""
        return _plain(self.value)

    @property
    def _label(self) -> str:
        steps = (f"[{step}]" if isinstance(step, int) else f".{step[:40]}" for step in self.path)
        return shown("".join(steps).removeprefix(".")) or "the file"

    def _numeric(self) -> float | None:
        value = _plain(Bare(self.value.strip())) if isinstance(self.value, str) else self.value
        is_number = type(value) is int or (type(value) is float and math.isfinite(value))
        return value if is_number else None

    def _refusal(self, wanted: str) -> InputError:
        if isinstance(self.value, list):
            found = f"a list of {len(self.value)}"
        elif isinstance(self.value, dict):
            found = "a mapping"
        else:
            found = "empty" if self.value in (None, "") else quoted(str(self.value))
        return self.error(f"{self._label} must be {wanted}, not {found}")


def by_name(entries: Iterable[Entry], name_key: str | None = None) -> dict[str, Entry]:
    """Indexes entries by their mapping key, or by their `name_key` field if that is given."""
    found = {}
    for entry in entries:
        name = (entry[name_key] if name_key else entry.key()).name()
        if name in found:
            raise entry.error(f"{quoted(name)} is given twice")
        found[name] = entry
    return found


def read_yaml(path: FilePath) -> Entry:
    """A YAML file. An empty one has the value None."""
    return parse_yaml(read_text(path))


def parse_yaml(text: Text) -> Entry:
    """Parses YAML within the size limits. Tags never run code."""
    from ses_ros.files.yaml_events import build

    _check_count(text, text.content)
    untitled = text.without_title(_YAML_DATA)
    if untitled is text:
        return Entry(text, build(text, Bare))
    # Any other first line is data if the file can be read with it, and its key is not used again.
    with suppress(InputError):
        value = build(text, Bare) if _MAY_BE_YAML.search(next(text.lines())[1]) else None
        if isinstance(value, list) or (isinstance(value, dict) and not _begins_with_a_twin(value)):
            return Entry(text, value)
    return Entry(untitled, build(untitled, Bare))


def _begins_with_a_twin(value: dict[str, Any]) -> bool:
    keys = [key.strip().lower() for key in value]
    return keys.count(keys[0]) > 1 if keys else False


def parse_json(text: Text) -> Entry:
    """Parses JSON, which may have a title and comment lines."""
    content = text.without_title(_JSON_DATA).without_comments().content
    # Line numbers come from the YAML parser, which rejects some tabs that JSON allows.
    text = Text(text.name, content.replace("\t", " "))
    skeleton = _JSON_STRING.sub("", text.content)
    _check_count(text, skeleton)
    _check_nesting(text, skeleton)

    def mapping(pairs: list[tuple[str, object]]) -> dict[str, object]:
        found: dict[str, object] = {}
        for key, value in pairs:
            if key in found:
                line = text.content.count("\n", 0, max(text.content.rfind(f'"{key}"'), 0)) + 1
                raise text.error(line, f"{quoted(key)} is given twice")
            found[key] = value
        return found

    try:
        return Entry(text, json.loads(text.content, object_pairs_hook=mapping))
    except json.JSONDecodeError as error:
        is_cut = error.pos >= len(text.content.rstrip()) or error.msg.startswith("Unterminated")
        cause = "the JSON is cut short" if is_cut else f"bad JSON in column {error.colno}"
        raise text.error(min(error.lineno, text.last_line), f"{cause}: {error.msg}") from None
    except InputError:
        raise
    except ValueError:
        raise text.error(None, "it has a number of thousands of digits") from None


def _check_count(text: Text, content: str) -> None:
    """Estimates the number of values by counting separators, which is much faster than parsing."""
    if sum(map(content.count, (",", ":", "- ", "[", "{"))) > MAX_VALUES:
        raise text.error(None, f"more values than the limit of {MAX_VALUES}")


def _check_nesting(text: Text, skeleton: str) -> None:
    depth = 0
    for bracket in _BRACKET.finditer(skeleton):
        depth += 1 if bracket[0] in "[{" else -1
        if depth > MAX_NESTING:
            line = skeleton.count("\n", 0, bracket.start()) + 1
            raise text.error(line, f"it nests deeper than the limit of {MAX_NESTING}")
        if depth < 0:
            return


def _is_null(value: Any) -> bool:
    return isinstance(value, Bare) and _WORDS.get(value.lower(), True) is None


def _plain(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, list):
        return [_plain(item) for item in value]
    if not isinstance(value, Bare):
        return value
    if _INTEGER.fullmatch(value):
        return int(value)
    return float(value) if _NUMBER.fullmatch(value) else _WORDS.get(value.lower(), str(value))
