"""The runs of `simulating` with `--reroute` and a referee, where the map is in the folder."""

from functools import partial

from benchmarks.search import simulating

measure = partial(simulating.measure, reroutes=True)
summarise = simulating.summarise
