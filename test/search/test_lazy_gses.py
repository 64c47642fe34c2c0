import csv
import math
import signal
import threading
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np
import pytest

from ses_ros._kernel import Kernel
from ses_ros.graph.stpg import STPG
from ses_ros.graph.tpg import TPG
from ses_ros.plan.formats.agents import format_agents
from ses_ros.plan.loading import load_plan, load_situation
from ses_ros.plan.model import Plan, Situation
from ses_ros.search.lazy_gses import LazyGses
from ses_ros.search.schedule import schedule_of
from support.brute_force import assert_sound, brute_force_cost
from support.referee import referee_cost
from support.search_cases import random_stpg

CROSSING = [[(0, 1), (1, 1), (2, 1)], [(1, 0), (1, 0), (1, 0), (1, 1), (1, 2)]]


def ints(*values):
    return np.array(values, np.int32)


def at_start(paths, *delays):
    tpg = TPG.from_plan(Plan.from_paths(paths))
    return STPG.from_situation(tpg, Situation((0,) * len(paths), delays))


def solve(stpg, time_limit_s=None, cancel=None):
    return LazyGses(stpg.tpg).solve(stpg, time_limit_s=time_limit_s, cancel=cancel)


@pytest.fixture(scope="module")
def endless():
    """A case that nobody could prove in a day."""
    return random_stpg(1, robots=90, side=16, steps=80)


def test_it_proves_what_brute_force_finds():
    gains = 0
    for seed in range(1000, 1200):
        stpg = random_stpg(seed)
        solution = solve(stpg)
        assert_sound(stpg, solution)
        assert solution.cost == solution.lower_bound == brute_force_cost(stpg), seed
        gains += solution.cost < solution.fixed_order_cost
    assert gains > 20


def test_one_search_serves_delay_after_delay():
    for seed in range(15):
        stpg = random_stpg(seed)
        search, rng = LazyGses(stpg.tpg), np.random.default_rng(seed)
        for _ in range(4):
            solution = search.solve(stpg, time_limit_s=None)
            assert_sound(stpg, solution)
            assert solution.cost == brute_force_cost(stpg), seed
            plan = stpg.tpg.plan
            by_now = np.bincount(plan.robot_of, solution.times <= 2).astype(np.int32) - 1
            stpg = STPG(
                solution.tpg,
                durations=rng.integers(1, 4, len(plan.locations), np.int32),
                reached=by_now,
                released=np.maximum(stpg.released, by_now),
                delays=rng.integers(0, 9, len(plan.robots), np.int32),
            )


def test_every_time_limit_gives_a_sound_order_and_a_true_bound():
    for seed in range(4):
        stpg = random_stpg(seed, robots=22, side=10, steps=30)
        solutions = [solve(stpg, limit_s) for limit_s in (0, 1e-4, 2e-3, 0.02, 0.1)]
        for solution in solutions:
            assert_sound(stpg, solution)
        assert max(s.lower_bound for s in solutions) <= min(s.cost for s in solutions)


@pytest.mark.parametrize(("released", "cost"), [(0, 14), (1, 26)])
def test_a_delayed_robot_is_overtaken_unless_it_is_released(released, cost):
    stpg = replace(at_start(CROSSING, 10, 0), released=ints(released, 0))
    solution = solve(stpg)
    assert (solution.cost, solution.fixed_order_cost, solution.optimal) == (cost, 26, True)


def test_an_order_that_gains_nothing_is_not_proposed():
    stpg = at_start(CROSSING, 0, 0)
    assert solve(stpg).tpg is stpg.tpg


def test_a_crowd_passes_one_location_in_the_reverse_order():
    robots = 70
    paths = [[(n, 1)] * (2 * n + 1) + [(0, 0), (n, 2)] for n in range(robots)]
    delays = range(2 * robots, 0, -2)
    stpg = at_start(paths, *delays)
    solution = solve(stpg)
    assert_sound(stpg, solution)
    assert solution.cost == sum(delays) + 2 * robots


def test_keep_times_the_current_order():
    stpg = at_start(CROSSING, 10, 0)
    kept = LazyGses(stpg.tpg).keep(stpg)
    assert kept.tpg is stpg.tpg
    assert kept.times.tolist() == [0, 11, 12, 0, 13, 14]
    assert (kept.cost, kept.lower_bound) == (26, 14)


def test_other_threads_run_search_and_cancel_meanwhile(endless):
    is_searching = threading.Event()

    class Watched(threading.Event):
        looks = 0

        def is_set(self):
            self.looks += 1
            if self.looks > 3:
                is_searching.set()
            return super().is_set()

    search, cancel = LazyGses(endless.tpg), Watched()
    with ThreadPoolExecutor() as pool:
        running = pool.submit(search.solve, endless, time_limit_s=None, cancel=cancel)
        try:
            assert is_searching.wait(60)
            beside = search.solve(endless, time_limit_s=0.01)
        finally:
            cancel.set()
    assert not running.result().optimal
    assert_sound(endless, running.result())
    assert_sound(endless, beside)


def test_a_search_cancelled_beforehand_keeps_the_order():
    stpg, cancel = at_start(CROSSING, 10, 0), threading.Event()
    cancel.set()
    assert solve(stpg, cancel=cancel).tpg is stpg.tpg


def test_a_signal_interrupts_a_search_without_a_limit(endless):
    search = LazyGses(endless.tpg)
    handler = signal.signal(signal.SIGVTALRM, signal.default_int_handler)
    try:
        signal.setitimer(signal.ITIMER_VIRTUAL, 0.1)
        with pytest.raises(KeyboardInterrupt):
            search.solve(endless, time_limit_s=None)
    finally:
        signal.setitimer(signal.ITIMER_VIRTUAL, 0)
        signal.signal(signal.SIGVTALRM, handler)
    assert_sound(endless, search.solve(endless, time_limit_s=0.01))


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"durations": ints(1, 1)}, "one entry for each visit"),
        ({"durations": ints(1, 0, 1, 1, 1, 1)}, "at least one tick"),
        ({"durations": np.full(6, 2**31 - 1, np.int32)}, "too many ticks"),
        ({"durations": np.ones((6, 1), np.int32)}, "one dimension"),
        ({"delays": ints(0)}, "one entry for each robot"),
        ({"delays": ints(-1, 0)}, "negative"),
        ({"reached": ints(-1, 0)}, "on the route"),
        ({"reached": ints(1, 0)}, "on the route"),
        ({"released": ints(3, 0)}, "on the route"),
        ({"reached": ints(0, 1), "released": ints(0, 1)}, "another must pass first"),
    ],
)
def test_a_malformed_situation_is_refused(changes, message):
    with pytest.raises(ValueError, match=message):
        solve(replace(at_start(CROSSING, 0, 0), **changes))


@pytest.mark.parametrize(
    ("offsets", "locations", "order", "message"),
    [
        ((), (), (), "from 0 to the number"),
        ((0, 3), (0, 1), (0, 1), "from 0 to the number"),
        ((0, 9, 2), (0, 1), (0, 1), "must have a visit"),
        ((0, 2), (0, -1), (1, 0), "negative"),
        ((0, 2), (4, 4), (0, 1), "twice in a row"),
        ((0, 2), (0, 1), (0, 0), "each visit once"),
        ((0, 2), (0, 1), (0, 2), "each visit once"),
        ((0, 2), (0, 2**31 - 1), (1, 0), "ascending location"),
        ((0, 2, 4), (0, 1, 1, 0), (0, 3, 2, 1), "deadlocks"),
        ((0, 3, 4), (0, 1, 2, 1), (0, 3, 1, 2), "deadlocks"),
    ],
)
def test_malformed_routes_and_orders_are_refused(offsets, locations, order, message):
    zeros, ones = np.zeros_like(ints(*offsets)[1:]), np.ones_like(ints(*order))
    with pytest.raises(ValueError, match=message):
        Kernel(ints(*offsets), ints(*locations), ints(), ints(), ints()).solve(
            ints(*order), ones, zeros, zeros, zeros, math.inf, None
        )


def test_a_wrong_type_limit_or_plan_is_refused():
    stpg = at_start(CROSSING, 0, 0)
    with pytest.raises(TypeError):
        solve(replace(stpg, delays=np.array([0.5, 0])))
    with pytest.raises(ValueError, match="time limit"):
        solve(stpg, math.nan)
    with pytest.raises(ValueError, match="another plan"):
        LazyGses(at_start(CROSSING, 0, 0).tpg).keep(stpg)


def test_the_public_cases_have_their_known_optimum(shared_data, tmp_path):
    folder, refereed = shared_data / "benchmark", set()
    with (folder / "cases.csv").open() as table:
        rows = [row for row in csv.DictReader(table) if row["set"] == "paper"]
    assert len(rows) == 60
    for row in rows:
        case = row["case"]
        files = folder / "plans" / f"{case}.txt.gz", folder / "situations" / f"{case}.json"
        plan = load_plan(files[0])
        stpg = STPG.from_situation(TPG.from_plan(plan), load_situation(files[1]))
        solution = solve(stpg, 0.3)
        assert solution.fixed_order_cost == int(row["fixed_order_cost"]), case
        assert solution.lower_bound <= int(row["optimal_cost"]) <= solution.cost, case
        # The referee is slow, so it sees one changed order on each map, and those left unproved.
        site = case.rsplit("-", 2)[0]
        if solution.tpg is not stpg.tpg and not (site in refereed and solution.optimal):
            refereed.add(site)
            schedule = tmp_path / "schedule.txt"
            schedule.write_text(format_agents(schedule_of(stpg, solution), plan.site))
            assert referee_cost(*files, schedule) == solution.cost, case
    assert len(refereed) == 4
