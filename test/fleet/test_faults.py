"""The seeded fault simulation. `make faults` runs many more seeds of it."""

import os
from collections import Counter

import pytest

from support.faults import breaches
from support.faults.holds import BrokenPromiseError
from support.faults.site import SPACINGS_M
from support.faults.world import KINDS, NEWS, CollisionError, DeadlockError, World

RUNS = int(os.environ.get("SES_ROS_FAULT_RUNS", "400"))
BATCH = 200
ERRANDS = ("pause_a_while", "report_a_delay", "carry_into_an_aisle", "nudge", "load_a_plan")
EXERCISED = {
    *(*NEWS, *SPACINGS_M, *(kind.__name__ for kind in KINDS), "restarts", "earlier plan"),
    *(f"_{errand}" for errand in (*ERRANDS, "launch_again")),
    "fresh",
}


@pytest.mark.parametrize("first_seed", range(0, RUNS, BATCH))
def test_no_collision_and_no_deadlock_under_random_faults(first_seed):
    tally = sum((World(seed).run() for seed in range(first_seed, first_seed + BATCH)), Counter())
    if first_seed == 0:
        assert tally.keys() == EXERCISED


# The seed is where the search for a harmed run begins. A change to the simulation may move it.
BREACHES = [
    (breaches.a_timeout_frees_locations, CollisionError, 16),
    (breaches.nearest_point_is_progress, CollisionError, 11),
    (breaches.released_visits_may_be_overtaken, CollisionError, 154),
    (breaches.cycles_go_unseen, DeadlockError, 22),
    (breaches.orders_are_not_journaled, CollisionError, 610),
    (breaches.robots_hear_before_the_disk_does, CollisionError, 950),
    (breaches.strays_stop_nothing, CollisionError, 17),
    (breaches.old_permissions_go_out_before_any_pose, CollisionError, 290),
    (breaches.a_simulations_journal_is_resumed, BrokenPromiseError, 11),
    (breaches.any_two_believed_poses_prove_an_arrival, CollisionError, 159),
    (breaches.poses_of_unknown_age_count_as_new, CollisionError, 983),
    (breaches.every_monitor_counts, CollisionError, 1803),
    (breaches.a_monitor_keeps_its_own_tolerances, CollisionError, 44),
    (breaches.the_next_plan_drops_a_reported_delay, BrokenPromiseError, 1),
    (breaches.the_next_plans_start_must_be_met_exactly, DeadlockError, 25),
    (breaches.a_pause_on_a_full_disk_is_lost, BrokenPromiseError, 207),
    (breaches.beside_the_end_is_done, DeadlockError, 11),
    (breaches.a_turn_back_is_released_early, DeadlockError, 66),
    (breaches.a_frozen_pose_is_believed, CollisionError, 2356),
    (breaches.a_permission_stays_latched, CollisionError, 223),
]


@pytest.mark.parametrize(
    ("breach", "harm", "first_seed"), BREACHES, ids=[case[0].__name__ for case in BREACHES]
)
def test_the_simulation_finds_a_fault_whose_fix_is_taken_out(breach, harm, first_seed, monkeypatch):
    """Some run must come to harm that passes once the product is whole again."""
    breach(monkeypatch)
    for seed in range(first_seed, first_seed + 3000):
        try:
            World(seed).run()
        except (CollisionError, DeadlockError, BrokenPromiseError) as error:
            if isinstance(error, harm):
                print(f"found with seed {seed}")
                monkeypatch.undo()
                World(seed).run()
                return
    pytest.fail("no run was harmed")
