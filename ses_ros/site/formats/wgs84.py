"""Projects the longitudes and latitudes of an Open-RMF building to metres."""

from __future__ import annotations

import re
from collections.abc import Callable

from ses_ros.files.document import Entry
from ses_ros.files.text import quoted

_CODE = re.compile(r"EPSG:[0-9]{1,9}", re.IGNORECASE)


def projection(document: Entry) -> Callable[[complex], complex]:
    """Gives the easting and the northing in the building's `generate_crs`."""
    # Slow to import, and needed only here.
    from pyproj import CRS, Transformer
    from pyproj.exceptions import ProjError

    parameters = document.given("parameters")
    if not (parameters and parameters.has("generate_crs")):
        raise document["coordinate_system"].error(
            "a building in wgs84 needs the parameter generate_crs, such as EPSG:32632"
        )
    entry = parameters["generate_crs"].items(2)[1]
    refusal = entry.error(
        f"generate_crs must be the EPSG code of a projection in metres, not {quoted(entry.label())}"
    )
    if not _CODE.fullmatch(entry.label()):
        raise refusal
    try:
        system = CRS(entry.label())
        transformer = Transformer.from_crs("EPSG:4326", system, always_xy=True)
    except ProjError:
        raise refusal from None
    if not system.is_projected or system.axis_info[0].unit_name != "metre":
        raise refusal
    return lambda point: complex(*transformer.transform(point.real, point.imag))
