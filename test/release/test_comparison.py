"""The comparison must pass an addition of each kind, and fail a removal or a change."""

import json
from pathlib import Path

import pytest
from release import interface
from release.comparison import breaks

RECORD = Path(__file__).with_name("e53ab3c") / "interface.json"
GONE = object()
EXECUTOR = "running fleet|nodes|executor"


def breaks_after(path, change):
    """What breaks once the entry at `path` is set, removed, or passed through a function."""
    released, now = (json.loads(RECORD.read_text()) for _ in range(2))
    *outer, name = path.split("|")
    owner = now
    for key in outer:
        owner = owner[key]
    if change is GONE:
        del owner[name]
    else:
        owner[name] = change(owner[name]) if callable(change) else change
    assert now != released
    return breaks(released, now)


def plus(item):
    return lambda items: [*items, item]


def minus_first(items):
    return items[1:]


ADDITIONS = {
    "python|load_site": {"path": {"position": 0, "required": True}},
    "python|build_tpg|strict": {"kind": "keyword-only", "default": "True"},
    "python|Plan.*|attributes": plus("lanes"),
    "commands|check|--quiet": {"nargs": 0, "default": False},
    "commands|convert|--format|choices": plus("svg"),
    "commands|convert|--output|required": GONE,
    "json keys|check": plus("lanes"),
    "parameters|patience_s": {"type": "float", "default": 1.0, "low": 0},
    "parameters|claim_s|low": 0.1,
    "parameters|pose_rate_hz|high": GONE,
    "launch files|fleet.launch.py|empty by default": plus("patience_s"),
    "messages|Goal.msg": "string robot",
    f"{EXECUTOR}|publishes /ses/goals": "ses_ros/msg/Goal reliable volatile",
}
BREAKS = {
    "python|simulate": GONE,
    "python|load_plan|map": GONE,
    "python|load_plan|axes|default": "'x-y'",
    "python|reschedule|situation|position": 2,
    "python|reschedule|situation|kind": "keyword-only",
    "python|build_tpg|site": {"position": 1, "required": True},
    "python|Plan.*|attributes": minus_first,
    "commands|stall": GONE,
    "commands|check|--map": GONE,
    "commands|check|--map|required": True,
    "commands|check|positional 2": {"nargs": None, "required": True},
    "commands|plan|positional 2|nargs": None,
    "commands|convert|--format|choices": minus_first,
    "json keys|check": minus_first,
    "parameters|seed|type": "float",
    "parameters|origin_m|default": plus(0.0),
    "parameters|claim_s|low": 1,
    "parameters|claim_s|high": 60,
    "parameters|pose_rate_hz|high": 100,
    "parameters|frame_id|choices": ["map"],
    "launch files|gazebo.launch.py|gui|default": "false",
    "installed programs|colcon": minus_first,
    "messages|Order.msg": lambda fields: f"{fields}; bool more",
    "running fleet|nodes|markers": GONE,
    f"{EXECUTOR}|parameters": minus_first,
    f"{EXECUTOR}|serves /ses/pause": GONE,
    f"{EXECUTOR}|publishes /ses/plan": "ses_ros/msg/Plan reliable volatile",
}


@pytest.mark.parametrize("path", ADDITIONS)
def test_an_addition_passes(path):
    assert breaks_after(path, ADDITIONS[path]) == []


@pytest.mark.parametrize("path", BREAKS)
def test_a_removal_or_change_is_named(path):
    (line,) = breaks_after(path, BREAKS[path])
    assert line.startswith("/" + path.replace("|", "/"))


def test_only_a_messages_comments_and_spacing_may_change(tmp_path):
    def described(text):
        (tmp_path / "msg").mkdir(exist_ok=True)
        (tmp_path / "msg/A.msg").write_text(text)
        return interface.messages(tmp_path)

    released = described("uint8 ON=1\nint32 a\nint32 b\n")
    assert not breaks(released, described("# Now\nuint8 ON=1\n\nint32  a  # explained\nint32 b"))
    assert breaks(released, described("uint8 ON=1\nint32 b\nint32 a\n"))
    assert breaks(released, described("uint8 ON=2\nint32 a\nint32 b\n"))
