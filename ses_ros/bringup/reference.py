"""Writes the declared parameters into `config/fleet.yaml` and `docs/parameters.md`."""

from __future__ import annotations

import textwrap
from collections.abc import Iterator
from pathlib import Path

from ses_ros.bringup.parameter_file import format_value
from ses_ros.bringup.programs import PROGRAMS, groups_of
from ses_ros.bringup.settings import LaunchSettings
from ses_ros.settings import Settings

_DEFAULTS_HEAD = """\
# Every parameter of ses_ros with its default. Copy this file, keep what you change, and launch
# with params_file:=COPY. `make reference` writes it from the declarations in the source.
/**:
  ros__parameters:"""
_TABLES_MARK = "<!-- `make reference` writes everything below this line. -->\n"
_KIND_NAMES = {bool: "bool", int: "int", float: "float", str: "string"}


def generated_files(checkout: Path) -> dict[Path, str]:
    """What each generated file must hold."""
    page = checkout / "docs" / "parameters.md"
    introduction = page.read_text(encoding="utf-8").partition(_TABLES_MARK)[0]
    return {
        checkout / "config" / "fleet.yaml": "\n".join(_defaults()) + "\n",
        page: introduction + "\n".join([_TABLES_MARK.rstrip(), *_tables()]) + "\n",
    }


def _defaults() -> Iterator[str]:
    def comment(text: str, mark: str = "#") -> list[str]:
        indent = f"    {mark} "
        return textwrap.wrap(text, 100, initial_indent=indent, subsequent_indent=indent)

    yield _DEFAULTS_HEAD
    for group in groups_of(*PROGRAMS):
        yield ""
        yield from comment(f"{_purpose(group)} Read by {_readers(group)}.", "##")
        for declared in group.declarations():
            allowed = declared.allowed
            yield ""
            yield from comment(declared.description + f" ({allowed})" * bool(allowed))
            yield f"    {declared.name}: {format_value(declared.default)}"


def _tables() -> Iterator[str]:
    groups: list[type[Settings]] = [LaunchSettings, *groups_of(*PROGRAMS)]
    for group in groups:
        readers = _readers(group)
        yield f"\n## {group.__name__.removesuffix('Settings')}\n"
        use = f"Read by {readers}." if readers else "Launch arguments only."
        yield textwrap.fill(f"{_purpose(group)} {use}", 100)
        yield "\n| Name | Type | Default | Allowed | Meaning |\n| --- | --- | --- | --- | --- |"
        for declared in group.declarations():
            kind = _KIND_NAMES[declared.kind] + "[]" * declared.is_list
            default = "[]" if declared.default == () else format_value(declared.default)
            meaning = declared.description.replace("|", "\\|").replace("<", "\\<")
            yield f"| `{declared.name}` | {kind} | `{default}` | {declared.allowed} | {meaning} |"


def _purpose(group: type[Settings]) -> str:
    return (group.__doc__ or "").partition("\n")[0]


def _readers(group: type[Settings]) -> str:
    readers = [program for program in PROGRAMS if group in groups_of(program)]
    return "every node" if len(readers) == len(PROGRAMS) else ", ".join(readers)


if __name__ == "__main__":
    for path, content in generated_files(Path.cwd()).items():
        path.write_text(content, encoding="utf-8")
