"""The bookkeeping of the benchmarks over DDS. Their figures are no business of a test."""

import pkgutil
from importlib import import_module

import pytest

import benchmarks.fleet
from benchmarks.fleet.latencies import permission_latencies
from benchmarks.fleet.runs import latency_probes, run_fleet


@pytest.mark.parametrize(
    "name", [each.name for each in pkgutil.iter_modules(benchmarks.fleet.__path__)]
)
def test_each_module_still_fits_the_package(name):
    assert import_module(f"benchmarks.fleet.{name}").__doc__


def test_each_release_that_an_arrival_allowed_is_timed_from_its_pose(ros_domain, tmp_path):
    plan = tmp_path / "plan.txt"
    plan.write_text("Agent 0: " + "".join(f"(0,{x})->" for x in range(6)) + "\n")
    run = run_fleet(
        tmp_path / "run", latency_probes(3600), plan=plan, free_release_m=0.0, time_scale=4
    )
    latencies_s = [seconds for _, seconds in permission_latencies(run)]
    assert len(latencies_s) == 3
    assert min(latencies_s) > 0
