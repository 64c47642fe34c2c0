"""Builds values from PyYAML's events, counting as it goes.

PyYAML's own composer recurses without bound, lets a later key replace an earlier one, and cannot
tell how much an alias stands for. ruamel.yaml knows each value's line only in its round-trip mode,
which takes over twenty times as long to read a plan of 10,000 visits.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import suppress
from typing import Any

import yaml

from ses_ros.errors import InputError
from ses_ros.files.limits import MAX_NESTING, MAX_VALUES, MAX_YAML_ALIASES, MAX_YAML_BYTES
from ses_ros.files.text import UNDECODED, Text, quoted, shown

_LOADER = getattr(yaml, "CSafeLoader", yaml.SafeLoader)
_TAGS = {None, "!"} | {
    f"tag:yaml.org,2002:{kind}"
    for kind in ("str", "int", "float", "bool", "null", "seq", "map", "python/tuple")
}


def build(text: Text, bare: Callable[[str], str]) -> Any:
    """The file's one document as dicts, lists and text. Unquoted scalars go through `bare`."""
    if len(text.content) > MAX_YAML_BYTES:
        raise text.error(None, f"it is larger than YAML's limit of {MAX_YAML_BYTES // 2**20} MiB")
    try:
        return _Builder(text, bare).document()
    except yaml.MarkedYAMLError as error:
        line = min(error.problem_mark.line + 1, text.last_line) if error.problem_mark else None
        cause = shown(" ".join(filter(None, (error.problem, error.context))))
        raise text.error(line, f"bad YAML: {cause}") from None
    except yaml.reader.ReaderError as error:
        line = text.content.count("\n", 0, text.content.find(chr(error.character))) + 1
        raise text.error(line, "bad YAML: it has a control character") from None


def line_of(text: Text, path: tuple[str | int, ...]) -> int | None:
    """The line of the value at `path`, or of the alias that stands for it. Also serves JSON."""
    events, line = _events(text), None
    with suppress(yaml.YAMLError, StopIteration):
        event: yaml.Event = next(each for each in events if isinstance(each, yaml.NodeEvent))
        line = _line(event)
        for step in path:
            if not isinstance(event, yaml.CollectionStartEvent):
                break
            for index, event in enumerate(_children(events)):
                if index == step or (isinstance(step, str) and _is_key(event, index, step)):
                    break
            else:
                break
            line = _line(event)
            if isinstance(step, str):
                event = next(events)
    return line


class _Builder:
    def __init__(self, text: Text, bare: Callable[[str], str]) -> None:
        self._text, self._bare, self._events = text, bare, _events(text)
        self._anchors: dict[str, tuple[Any, int, int]] = {}
        self._values = self._aliases = self._deepest = 0

    def document(self) -> Any:
        found = None
        for event in self._events:
            if isinstance(event, yaml.NodeEvent) and (value := self._value(event, 0)) != "":
                if found is not None:
                    raise self._error(event, "a second YAML document begins here")
                found = value
        return found

    def _value(self, event: Any, depth: int) -> Any:
        if isinstance(event, yaml.AliasEvent):
            return self._alias(event, depth)
        if event.tag not in _TAGS:
            raise self._error(event, f"the YAML tag {quoted(event.tag)} is not allowed")
        if isinstance(event, yaml.ScalarEvent):
            return self._scalar(event, depth)
        values_before, deepest_before, self._deepest = self._values, self._deepest, depth
        self._count(event, 1, depth)
        value: Any
        if isinstance(event, yaml.SequenceStartEvent):
            value = [self._value(item, depth + 1) for item in self._until_end()]
        else:
            value = self._mapping(depth + 1)
        if event.anchor:
            self._anchors[event.anchor] = value, self._values - values_before, self._deepest - depth
        self._deepest = max(self._deepest, deepest_before)
        return value

    def _scalar(self, event: Any, depth: int) -> Any:
        self._count(event, 1, depth)
        value = event.value
        if UNDECODED in value:
            raise self._error(event, f"{quoted(value)} is not UTF-8: save it as UTF-8")
        if not event.style and event.tag != "tag:yaml.org,2002:str":
            value = self._bare(value)
        if event.anchor:
            self._anchors[event.anchor] = value, 1, 0
        return value

    def _mapping(self, depth: int) -> dict[str, Any]:
        found: dict[str, Any] = {}
        merged: dict[str, Any] = {}
        for event in self._until_end():
            key = self._value(event, depth)
            if not isinstance(key, str):
                raise self._error(event, "a key must be a name or a number")
            if key in found:
                raise self._error(event, f"{quoted(key)} is given twice")
            value = self._value(next(self._events), depth)
            if key == "<<" and not getattr(event, "style", None) and isinstance(value, dict):
                merged = {**value, **merged}
            else:
                found[str(key)] = value
        return {**merged, **found}

    def _alias(self, event: yaml.AliasEvent, depth: int) -> Any:
        if event.anchor not in self._anchors:
            raise self._error(event, f"the alias {quoted(str(event.anchor))} has no anchor above")
        self._aliases += 1
        if self._aliases > MAX_YAML_ALIASES:
            raise self._error(event, f"more aliases than the limit of {MAX_YAML_ALIASES}")
        value, size, height = self._anchors[event.anchor]
        self._count(event, size, depth + height)
        return value

    def _count(self, event: yaml.Event, values: int, depth: int) -> None:
        self._values += values
        if self._values > MAX_VALUES:
            raise self._error(event, f"more values than the limit of {MAX_VALUES}")
        if depth > self._deepest:
            self._deepest = depth
        if depth > MAX_NESTING:
            raise self._error(event, f"it nests deeper than the limit of {MAX_NESTING}")

    def _until_end(self) -> Iterator[yaml.Event]:
        while not isinstance(event := next(self._events), yaml.CollectionEndEvent):
            yield event

    def _error(self, event: yaml.Event, cause: str) -> InputError:
        return self._text.error(_line(event), cause)


def _events(text: Text) -> Iterator[yaml.Event]:
    return iter(yaml.parse(text.content, _LOADER))


def _children(events: Iterator[yaml.Event]) -> Iterator[Any]:
    """The first event of each key and value of the collection that has just begun."""
    depth = 0
    for event in events:
        if depth == 0 and isinstance(event, yaml.NodeEvent):
            yield event
        depth += isinstance(event, yaml.CollectionStartEvent)
        depth -= isinstance(event, yaml.CollectionEndEvent)
        if not 0 <= depth <= MAX_NESTING:
            return


def _is_key(event: yaml.Event, index: int, key: str) -> bool:
    return index % 2 == 0 and isinstance(event, yaml.ScalarEvent) and event.value == key


def _line(event: Any) -> int:
    return int(event.start_mark.line) + 1
