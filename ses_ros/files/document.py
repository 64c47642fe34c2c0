"""A value in a YAML or JSON file, which can say on which line it is wrong."""

from __future__ import annotations

import json
import math
import re
import unicodedata
from dataclasses import dataclass
from typing import Any

from ses_ros.errors import InputError
from ses_ros.files.limits import MAX_NAME_LENGTH, MAX_NESTING, MAX_VALUES
from ses_ros.files.text import FilePath, Text, quoted, read_text, shown

_INTEGER = re.compile(r"[-+]?[0-9]{1,18}")
_NUMBER = re.compile(r"[-+]?([0-9]{1,99}(\.[0-9]*)?|\.[0-9]+)([eE][-+]?[0-9]+)?")
_WORDS = {
    **dict.fromkeys(("true", "yes", "on"), True),
    **dict.fromkeys(("false", "no", "off"), False),
    **dict.fromkeys(("", "~", "null"), None),
}
_YAML_DATA = re.compile(r":|^[-\[{%?&!]")
_JSON_STRING = re.compile(r'"[^"\\\n]*(?:\\.[^"\\\n]*)*"?')
_BRACKET = re.compile(r"[][{}]")
_JSON_DATA = re.compile(r'[{}"]|^\[')


class Bare(str):
    """An unquoted YAML scalar. Its reader decides the type, so a robot may be called `007`."""

    __slots__ = ()


@dataclass(frozen=True)
class Entry:
    """A value, and the keys and indices that lead to it."""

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
        """The entries of a list, which must have one of `counts` if any is given."""
        if not isinstance(self.value, list) or (counts and len(self.value) not in counts):
            raise self._refusal(f"a list of {counts[0]} values" if counts else "a list")
        return [Entry(self.text, item, (*self.path, at)) for at, item in enumerate(self.value)]

    def get(self, key: str) -> Entry | None:
        """A mapping's entry, in any letter case."""
        if not isinstance(self.value, dict):
            raise self._refusal("a mapping of names to values")
        keys = [written for written in self.value if written.strip().lower() == key.lower()]
        found = [Entry(self.text, self.value[each], (*self.path, each)) for each in keys]
        if len(found) > 1:
            raise found[1].error(f"{key} is given twice")
        return found[0] if found else None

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

    def string(self) -> str:
        """A scalar as it is written."""
        if not isinstance(self.value, str):
            raise self._refusal("text")
        return str(self.value)

    def name(self) -> str:
        """The name of a robot or a location. Accents compare equal however they were typed."""
        name = unicodedata.normalize("NFC", self.string().strip())
        if not 0 < len(name) <= MAX_NAME_LENGTH or not name.isprintable():
            raise self.error(
                f"the name {quoted(name)} must be 1 to {MAX_NAME_LENGTH} printable characters"
            )
        return name

    def key(self) -> Entry:
        """The key under which this entry stands, as a value."""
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


def read_yaml(path: FilePath) -> Entry:
    """A YAML file. An empty one has the value None."""
    return parse_yaml(read_text(path))


def parse_yaml(text: Text) -> Entry:
    """YAML within the limits. No tag runs any code."""
    from ses_ros.files.yaml_events import build

    text = text.without_title(_YAML_DATA)
    _check_count(text, text.content)
    return Entry(text, build(text, Bare))


def parse_json(text: Text) -> Entry:
    """JSON, which may have a title and lines of comment."""
    content = text.without_title(_JSON_DATA).without_comments().content
    # YAML, which finds a value's line, allows fewer tabs than JSON.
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
    """Each separator brings a value, and counting them is much quicker than parsing."""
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
