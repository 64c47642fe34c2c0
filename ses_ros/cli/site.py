"""`ses-ros site`: checks a roadmap or a map, and draws it."""

from __future__ import annotations

import argparse

import numpy as np

from ses_ros.cli.files import check_files
from ses_ros.cli.output import print_result, print_table
from ses_ros.cli.plan_arguments import (
    add_map_arguments,
    add_roadmap_arguments,
    add_room_arguments,
    site_from,
)
from ses_ros.errors import warn
from ses_ros.files.output import write_text
from ses_ros.fleet.notices import some_names
from ses_ros.fleet.site_loading import Site
from ses_ros.plan.formats.detection import Source
from ses_ros.plan.writing import format_of
from ses_ros.site.floor import Floor
from ses_ros.site.lane_graph import LaneGraph
from ses_ros.site.locations import coordinates
from ses_ros.site.traffic import Role
from ses_ros.site.well_formed import capacity, frozen_pairs
from ses_ros.view.site_drawing import draw_site

EXAMPLE = "ses-ros site resource/workshop.yaml --output workshop.svg"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Adds the command's arguments."""
    parser.add_argument("site", metavar="FILE", help="a roadmap, or a MovingAI or Nav2 map")
    parser.add_argument("--map", metavar="FILE", help="a map to check the roadmap against")
    parser.add_argument("--output", metavar="FILE", help="draw the site, as .svg")
    add_roadmap_arguments(parser)
    add_map_arguments(parser)
    add_room_arguments(parser)


def run(args: argparse.Namespace) -> int:
    """Prints the site's size, how many robots it is well-formed for, and its places."""
    check_files(args)
    if args.output:
        format_of(args.output, {".svg": "svg"})
    source = Source(args.site)
    if args.map and not source.is_roadmap:
        raise source.text.error(None, "--map goes with a roadmap, but this file is not a roadmap")
    site = site_from(args, source)
    lanes, roadmap = site.lanes(), site.roadmap
    if not len(lanes.site):
        raise source.text.error(
            None, f"it has no room for a robot's radius of {args.robot_radius:g} m"
        )
    _warn_of_faults(lanes, site)
    most, apart, limit = capacity(lanes)
    if limit:
        warn(limit)
    own = roadmap if roadmap and not roadmap.has_grid else None
    result = {
        "nodes": len(own.nodes) if own else len(lanes.site),
        "lanes": own.lane_count if own else len(lanes.pairs),
        "cell_size_m": None if own or not len(lanes.tails) else round(lanes.usual_length_m, 6),
        "locations": len(lanes.site),
        "zones": len(np.unique(lanes.site.traffic.zone_members[:, 2])),
        "well_formed": not apart,
        "well_formed_for_robots": most,
    }
    places = roadmap.places() if roadmap else {}
    if args.output:
        walls_m = (
            site.floor.pixels.rectangles(site.floor.occupied) if site.floor else np.zeros((0, 5))
        )
        write_text(args.output, draw_site(lanes, walls_m, source.text.name, args.robot_radius))
    if args.json:
        print_result(result | {"places": places}, as_json=True)
    else:
        print_result(result, as_json=False)
        print_table([("place", name, coordinates(position)) for name, position in places.items()])
    return 0


def _warn_of_walls(lanes: LaneGraph, floor: Floor, radius_m: float, margin_m: float) -> None:
    pairs = lanes.pairs[~floor.fits(lanes.site.positions_m[lanes.pairs], radius_m + margin_m / 2)]
    if margin_m and len(pairs):
        names = some_names([" to ".join(map(lanes.site.name, ends)) for ends in pairs.tolist()])
        warn(
            f"these lanes leave a robot less than {margin_m / 2:g} m from a wall, where it may "
            f"stick, so close them or keep it out if it does: {names}"
        )


def _warn_of_faults(lanes: LaneGraph, site: Site) -> None:
    if site.floor and site.floor.is_image:
        _warn_of_walls(lanes, site.floor, site.robots.robot_radius_m, site.settings.wall_margin_m)
    apart = np.flatnonzero(~lanes.in_main_part).astype(np.int32)
    apart = apart[~lanes.site.traffic.has_role(apart, Role.BETWEEN)]
    if len(apart):
        names = some_names(list(map(lanes.site.name, apart.tolist())))
        warn(
            f"no way leads both to and from {names}, so goals there may fail or leave a robot stuck"
        )
    if pairs := [" and ".join(map(lanes.site.name, pair)) for pair in frozen_pairs(lanes)]:
        warn(
            "two robots that start on these places block each other for good, so leave one of each "
            f"pair free: {some_names(pairs)}"
        )
