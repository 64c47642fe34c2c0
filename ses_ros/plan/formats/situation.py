"""`{"states": [...], "delay_steps": [...]}`, as the STPG benchmark writes a situation."""

from __future__ import annotations

from ses_ros.files.document import Entry, parse_json
from ses_ros.files.limits import MAX_TIME
from ses_ros.files.text import Text
from ses_ros.plan.formats.steps import check_size
from ses_ros.plan.model import Situation


def read_situation(text: Text) -> Situation:
    """The moves made and the delays. The STPG checks whether a plan can reach this situation."""
    document = parse_json(text)
    reached, delays = _counts(document["states"]), _counts(document["delay_steps"])
    if len(reached) != len(delays):
        raise document["delay_steps"].error(f"{len(reached)} states, but {len(delays)} delay_steps")
    return Situation(reached, delays)


def _counts(listing: Entry) -> tuple[int, ...]:
    if isinstance(listing.value, list):
        check_size(listing.text, None, robots=len(listing.value))
    return tuple(item.integer(0, MAX_TIME) for item in listing.items())
