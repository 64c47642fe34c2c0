"""A Nav2 map: YAML that places an image, read by the rules of nav2_map_server."""

from __future__ import annotations

import io
import math
import warnings
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from ses_ros.arrays import Mask
from ses_ros.errors import InputError, warn
from ses_ros.files.document import Entry
from ses_ros.files.limits import MAX_MAP_CELLS
from ses_ros.files.text import quoted, read_bytes, reason
from ses_ros.site.floor import CELL_SIZES_M, Floor, Grid

_MODES = ("trinary", "scale", "raw")
_IMAGE_FORMATS = ("PPM", "PNG", "BMP", "JPEG")
_SHADES = np.arange(256)
_UNEXPLORED_SHADE = 205


def read_map(document: Entry, folder: Path, cell_size_m: float) -> Floor:
    """The map, with a grid of whole cells laid from its bottom left corner."""
    resolution_m = document["resolution"].number(*CELL_SIZES_M)
    x, y, yaw = document["origin"].items(3)
    origin_m = x.coordinate(), y.coordinate()
    yaw_rad = yaw.number(-2 * math.tau, 2 * math.tau)
    is_free, is_occupied = _meanings(document)
    shades, opaque = _image(document["image"], folder)
    pixels = Grid(shades.shape[1], shades.shape[0], resolution_m, origin_m, yaw_rad)
    free, occupied = is_free[shades] & opaque, is_occupied[shades] & opaque
    if math.remainder(yaw_rad, math.tau):
        warn(
            f"{document.text.name}: its origin has a yaw of {yaw_rad:g}, by which ses_ros turns "
            "the map. AMCL and Nav2's costmaps ignore it, so robots that use them will be "
            "elsewhere"
        )
    grey = free & (shades == _UNEXPLORED_SHADE) & (not is_free[0])
    grid = pixels.resized(cell_size_m)
    return Floor(document.text.name, free, occupied, pixels, grid, grey if grey.any() else None)


def _meanings(document: Entry) -> tuple[Mask, Mask]:
    """For each shade from black to white, whether it is free and whether it is occupied."""
    free_thresh = document["free_thresh"].number(0.0, 1.0)
    occupied_thresh = document["occupied_thresh"].number(0.0, 1.0)
    if free_thresh >= occupied_thresh:
        raise document["free_thresh"].error("free_thresh must be less than occupied_thresh")
    negate = document["negate"]
    is_negated = negate.plain() if isinstance(negate.plain(), bool) else negate.integer(0, 1)
    mode = document["mode"].string().lower() if document.has("mode") else _MODES[0]
    if mode not in _MODES:
        raise document["mode"].error(f"mode must be {', '.join(_MODES)}, not {quoted(mode)}")
    if mode == "raw":
        percent = np.where(_SHADES <= 100, _SHADES, np.nan)
        return percent == 0, percent >= 100 * occupied_thresh
    occupancy = (_SHADES if is_negated else 255 - _SHADES) / 255
    return occupancy <= free_thresh, occupancy >= occupied_thresh


def _image(entry: Entry, folder: Path) -> tuple[NDArray[np.uint8], Mask]:
    """Each pixel's shade, and whether it is opaque."""
    from PIL import Image, UnidentifiedImageError

    try:
        data = io.BytesIO(read_bytes(folder / entry.string()))
    except InputError as error:
        raise entry.error(str(error)) from None
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            image = Image.open(data, formats=_IMAGE_FORMATS)
            if image.width * image.height > MAX_MAP_CELLS:
                raise Image.DecompressionBombError
            if image.mode.startswith("I"):
                deep = np.asarray(image)
                return (deep >> 8).astype(np.uint8), deep != image.info.get("transparency", -1)
            shade_and_alpha = np.asarray(image.convert("RGBA").convert("LA"))
            return shade_and_alpha[..., 0], shade_and_alpha[..., 1] == 255
    except Image.DecompressionBombError:
        cause = f"it has more pixels than the limit of {MAX_MAP_CELLS}"
    except UnidentifiedImageError:
        cause = "it is not PGM, PNG, BMP or JPEG"
    except (OSError, ValueError, SyntaxError) as error:
        cause = f"it is damaged or cut short ({reason(error)})"
    raise entry.error(f"the image {quoted(entry.string())}: {cause}")
