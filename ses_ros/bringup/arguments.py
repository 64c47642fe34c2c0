"""Parses launch arguments and parameter values from the text that users write."""

from __future__ import annotations

import difflib
from collections.abc import Iterable, Mapping
from typing import Any

from ses_ros.bringup.programs import declarations
from ses_ros.errors import InputError
from ses_ros.files.document import Bare, Entry, parse_yaml
from ses_ros.files.text import Text, quoted
from ses_ros.settings import Declaration


def split_arguments(words: Iterable[str]) -> dict[str, str]:
    """Parses `name:=value` words. As with `ros2 launch`, the last value of a name wins."""
    arguments = {}
    for word in words:
        name, separator, value = word.partition(":=")
        if not (name and separator):
            raise InputError(f"{quoted(word)} is not a launch argument: write name:=value")
        arguments[name] = value
    return arguments


def read_arguments(arguments: Mapping[str, str]) -> dict[str, Any]:
    """The arguments' checked values. An empty argument counts as not given."""
    values = {}
    for name, text in arguments.items():
        declared = declaration_of(name, "launch argument")
        if text:
            values[name] = typed(declared, _list_items(name, text) if declared.is_list else text)
    return values


def declaration_of(name: str, noun: str) -> Declaration:
    """Looks up a declaration. The error for an unknown name suggests the closest match."""
    if name in declarations():
        return declarations()[name]
    near = difflib.get_close_matches(name.lower(), declarations(), n=1)
    raise InputError(
        f"there is no {noun} {quoted(name)}" + (f": did you mean {near[0]}?" if near else "")
    )


def typed(declared: Declaration, written: object) -> Any:
    """Converts a string or a list of strings to the declared type, and checks the value."""

    def convert(item: object) -> object:
        if declared.choices and isinstance(item, str):
            return next((c for c in declared.choices if c.lower() == item.strip().lower()), item)
        if declared.kind is str or not isinstance(item, str) or (declared.is_list and not item):
            return str(item) if isinstance(item, str) else item
        value = Entry(Text(declared.name, item), Bare(item.strip())).plain()
        is_digit_for_bool = declared.kind is bool and value in (0, 1)
        return bool(value) if is_digit_for_bool else value

    if isinstance(written, list):
        if "" in written[:-1] and any(written):
            raise InputError(
                f"parameter {declared.name} has an empty item, which would shift the others"
            )
        return declared.accept([convert(item) for item in written])
    return declared.accept(convert(written))


def _list_items(name: str, text: str) -> object:
    if text.lstrip().startswith("["):
        return parse_yaml(Text(f"launch argument {name}", text)).value
    return [item.strip() for item in text.split(",")]
