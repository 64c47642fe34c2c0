"""The lanes on which a fleet may be given new routes."""

from __future__ import annotations

from ses_ros.errors import InputError
from ses_ros.fleet.messages import LivePlan
from ses_ros.fleet.notices import Level, Notice
from ses_ros.site.lane_graph import LaneGraph
from ses_ros.site.well_formed import capacity


def lanes_of(live: LivePlan) -> LaneGraph:
    """The plan's lanes. Raises `InputError` if its routes cannot change safely."""
    if isinstance(live.lanes, str):
        raise InputError(f"the routes of this plan cannot change: {live.lanes}")
    return live.lanes


def describe_site(lanes: LaneGraph, robots: int) -> Notice:
    """A log line that says whether the site is well-formed for this many robots."""
    most, apart = capacity(lanes, robots)
    text = f"routes are live on {len(lanes.site)} locations. "
    text += f"The site is well-formed for {'at least ' * (most >= robots)}{most} robots"
    if robots > most:
        text += f", but may not be for {robots}: a goal can wait for ever if they cannot make way"
    if apart:
        text += f". No way leads both to and from {apart} of its locations"
    return Notice(Level.WARNING if robots > most else Level.INFO, text)
