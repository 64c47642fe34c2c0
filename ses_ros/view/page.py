"""Puts the replay page together: one HTML file that needs no network."""

from __future__ import annotations

import base64
import hashlib
import json
from collections.abc import Sequence
from pathlib import Path
from string import Template

from ses_ros import __version__
from ses_ros.view.replay import Scene, scene_data

ASSETS = Path(__file__).parent / "assets"
_SCRIPTS = (
    *("format.js", "spans.js", "run.js", "explain.js", "painter.js", "map.js"),
    *("timeline.js", "table.js", "panel.js", "player.js"),
)


def render_page(scenes: Sequence[Scene]) -> str:
    """The page's HTML. With several scenes it offers a choice, and opens on the last."""
    style = _asset("replay.css")
    script = "\n".join(map(_asset, _SCRIPTS))
    data = json.dumps(list(map(scene_data, scenes)), separators=(",", ":"), allow_nan=False)
    return Template(_asset("replay.html")).substitute(
        version=__version__,
        style=style,
        style_hash=_digest(style),
        script=script,
        script_hash=_digest(script),
        # Without "<", no name from a plan can end the element that holds the data.
        data=data.replace("<", "\\u003c"),
    )


def _asset(name: str) -> str:
    return (ASSETS / name).read_text(encoding="utf-8")


def _digest(text: str) -> str:
    """For the content security policy, which lets only our own style and script take effect."""
    return "sha256-" + base64.b64encode(hashlib.sha256(text.encode()).digest()).decode()
