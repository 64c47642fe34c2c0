"""A small run for the tests of the replay."""

import numpy as np

from ses_ros.fleet.journal.run_record import DelaySpan, RunRecord, Swap
from ses_ros.plan.model import PlacedPlan
from ses_ros.site.locations import NamedSite


def crossing_record(robots=("Ada", "Max"), middle="hall"):
    """Ada should cross first, but stalls from 1 s to 8 s. A swap at 3 s lets Max go at 3.5 s.

    The record breaks off at 12 s, with Ada in the middle and released to her goal.
    """
    site = NamedSite(
        ("west", middle, "east", "north", "south"),
        np.array([(0, 2), (2, 2), (4, 2), (2, 4), (2, 0)], float),
    )
    offsets, locations, times = (0, 3, 6), (0, 1, 2, 3, 1, 4), (0, 1, 2, 0, 3, 4)
    arrays = (np.array(values, np.int32) for values in (offsets, locations, times))
    return RunRecord(
        PlacedPlan(robots, *arrays, site, np.array([(3.5, 3.5, 1.0, 1.0, 0.0)])),
        released_s=np.array([0, 9, 10, 0, 3.5, 3.5]),
        arrived_s=np.array([0, 11, np.nan, 0, 5.5, 9]),
        delays=(DelaySpan(0, 1.0, 8.0),),
        swaps=(Swap(3.0, 6.5, 0.0123, np.array([4, 1], np.int32)),),
        end_s=12.0,
    )
