"""The plain shapes of the live picture, and their colours."""

from __future__ import annotations

from typing import Literal, NamedTuple

from ses_ros.site.locations import Point

Colour = tuple[float, float, float, float]

STATE_COLOURS: dict[str, Colour] = {
    "moving": (0.17, 0.45, 0.85, 1.0),
    "waiting": (0.94, 0.63, 0.07, 1.0),
    "delayed": (0.84, 0.16, 0.29, 1.0),
    "arrived": (0.35, 0.70, 0.48, 1.0),
    "unseen": (0.55, 0.55, 0.55, 1.0),
    "fault": (0.80, 0.25, 0.90, 1.0),
    "idle": (0.62, 0.80, 0.69, 1.0),
    "dwelling": (0.10, 0.78, 0.76, 1.0),
    "holding": (0.05, 0.50, 0.52, 1.0),
    "blocked": (0.66, 0.38, 0.14, 1.0),
    "joining": (0.90, 0.92, 0.96, 0.6),
    "leaving": (0.55, 0.55, 0.55, 0.6),
}
TEXT_COLOUR: Colour = (1.0, 1.0, 1.0, 1.0)


class Shape(NamedTuple):
    """One marker. `layer` and `number` identify it."""

    layer: str
    number: int
    kind: Literal[
        "TRIANGLE_LIST", "SPHERE_LIST", "CUBE_LIST", "LINE_LIST", "LINE_STRIP", "ARROW", "TEXT"
    ]
    colour: Colour
    size_m: float
    height_m: float
    points: tuple[Point, ...]
    text: str = ""


def label(layer: str, number: int, at: Point, text: str, radius_m: float) -> Shape:
    """A text just above something of a robot's size."""
    above = ((at[0], at[1] + 2 * radius_m),)
    return Shape(layer, number, "TEXT", TEXT_COLOUR, 1.4 * radius_m, 3 * radius_m, above, text)
