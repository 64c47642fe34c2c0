"""The seeded fault simulation. `make faults` runs many more seeds of it."""

import os
from collections import Counter

import pytest

from support.faults import breaches, zone_breaches
from support.faults.holds import BrokenPromiseError
from support.faults.live import breaches as live_breaches
from support.faults.live.disk import MISHAPS
from support.faults.live.sent_back import SentBackWorld
from support.faults.live.site import LAYOUTS
from support.faults.live.world import LiveWorld
from support.faults.site import SPACINGS_M
from support.faults.world import KINDS, NEWS, CollisionError, DeadlockError, World
from support.faults.zoned_site import FEATURES, ZONED_KINDS

RUNS = int(os.environ.get("SES_ROS_FAULT_RUNS", "200"))
BATCH = 200
ERRANDS = ("pause_a_while", "report_a_delay", "carry_into_an_aisle", "nudge", "load_a_plan")
EXERCISED = {
    *(*NEWS, *SPACINGS_M, *(kind.__name__ for kind in KINDS), "restarts", "earlier plan"),
    *(f"_{errand}" for errand in (*ERRANDS, "launch_again")),
    *("fresh", *ZONED_KINDS, *FEATURES),
}
LIVE_RUNS, LIVE_BATCH = RUNS // 2, BATCH // 2
LIVE_ERRANDS = (*ERRANDS, "launch_again", "launch_afresh", "remove", "add", "move_elsewhere")
LIVE_ERRANDS += ("remove_a_stray", "add_and_think_again", "reload", "launch_edited")
LIVE_ERRANDS += ("push_overnight", "park_beside_a_lane")
REFUSES_A_RELOAD = 114
"""Only about one seed in 65 does, so the first batch may have none."""
LIVE_EXERCISED = {
    *(*LAYOUTS, *MISHAPS, *SPACINGS_M, *(kind.__name__ for kind in KINDS), "idle fleet", "plan"),
    *(f"_{errand}" for errand in LIVE_ERRANDS),
    *("go_to", "repeats", "cancel", "close", "reopen", "add", "remove", "careless removals"),
    *(*ZONED_KINDS, *FEATURES),
    *(f"goals {end}" for end in ("reached", "cancelled", "given up")),
    *("reloads", "reloads refused", "edited launches", "route news lost"),
    *("refused", "wrong splices", "swap", "rejected", "plans loaded", "restarts", "cannot write"),
}


@pytest.mark.parametrize("first_seed", range(0, RUNS, BATCH))
def test_no_collision_and_no_deadlock_under_random_faults(first_seed):
    tally = sum((World(seed).run() for seed in range(first_seed, first_seed + BATCH)), Counter())
    if first_seed == 0:
        assert tally.keys() == EXERCISED


@pytest.mark.parametrize("first_seed", range(0, RUNS // 20, BATCH // 20))
def test_robots_that_are_sent_back_come_back_under_random_faults(first_seed):
    worlds = map(SentBackWorld, range(first_seed, first_seed + BATCH // 20))
    tally = sum((world.run() for world in worlds if world.driven), Counter())
    if first_seed == 0:
        assert tally["came back"] >= 5


@pytest.mark.parametrize("first_seed", range(0, LIVE_RUNS, LIVE_BATCH))
def test_live_routes_keep_their_promises_under_random_faults(first_seed):
    seeds = range(first_seed, first_seed + LIVE_BATCH)
    tally = sum((LiveWorld(seed).run() for seed in seeds), Counter())
    if first_seed == 0:
        assert not LIVE_EXERCISED - (tally + LiveWorld(REFUSES_A_RELOAD).run()).keys()


# The seed is where the search for a harmed run begins. A change to the simulation may move it.
BREACHES = [
    (breaches.a_timeout_frees_locations, CollisionError, 18),
    (breaches.nearest_point_is_progress, CollisionError, 11),
    (breaches.released_visits_may_be_overtaken, CollisionError, 154),
    (breaches.cycles_go_unseen, DeadlockError, 43),
    (breaches.orders_are_not_journaled, CollisionError, 610),
    (breaches.robots_hear_before_the_disk_does, DeadlockError, 85),
    (breaches.strays_stop_nothing, CollisionError, 17),
    (breaches.old_permissions_go_out_before_any_pose, CollisionError, 290),
    (breaches.a_simulations_journal_is_resumed, BrokenPromiseError, 11),
    (breaches.any_two_believed_poses_prove_an_arrival, CollisionError, 434),
    (breaches.poses_of_unknown_age_count_as_new, CollisionError, 983),
    (breaches.every_monitor_counts, DeadlockError, 2267),
    (breaches.a_monitor_keeps_its_own_tolerances, CollisionError, 44),
    (breaches.the_next_plan_drops_a_reported_delay, BrokenPromiseError, 1),
    (breaches.the_next_plans_start_must_be_met_exactly, DeadlockError, 25),
    (breaches.a_pause_on_a_full_disk_is_lost, BrokenPromiseError, 427),
    (breaches.beside_the_end_is_done, DeadlockError, 11),
    (breaches.a_turn_back_is_released_early, DeadlockError, 167),
    (breaches.a_frozen_pose_is_believed, CollisionError, 2356),
    (breaches.a_permission_stays_latched, DeadlockError, 777),
    (zone_breaches.only_locations_have_queues, BrokenPromiseError, 3),
    (zone_breaches.a_zone_may_be_overtaken_in, BrokenPromiseError, 30),
    (zone_breaches.cycles_through_zones_go_unseen, DeadlockError, 99),
    (zone_breaches.a_mutex_is_no_zone, BrokenPromiseError, 57),
    (zone_breaches.permissions_have_no_speed_limits, BrokenPromiseError, 15),
    (zone_breaches.orders_have_no_speed_limits, BrokenPromiseError, 21),
]
LIVE_BREACHES = [
    (live_breaches.a_splice_may_change_what_is_released, BrokenPromiseError, 204),
    (live_breaches.a_splice_may_leave_the_lanes, BrokenPromiseError, 37),
    (live_breaches.a_route_may_end_where_others_pass_later, BrokenPromiseError, 20),
    (live_breaches.closures_bar_no_release, BrokenPromiseError, 127),
    (live_breaches.obstacles_close_no_lane, CollisionError, 97),
    (live_breaches.a_robot_is_released_past_its_goal, BrokenPromiseError, 20),
    (live_breaches.a_dwell_ends_at_once, BrokenPromiseError, 20),
    (live_breaches.a_hold_ends_with_its_dwell, BrokenPromiseError, 26),
    (live_breaches.a_goal_is_reached_on_its_release, BrokenPromiseError, 1),
    (live_breaches.a_repeated_goal_is_taken_again, BrokenPromiseError, 9),
    (live_breaches.a_removal_is_believed_at_once, BrokenPromiseError, 82),
    (live_breaches.a_robot_joins_where_others_will_pass, BrokenPromiseError, 18),
    (live_breaches.a_joining_robot_is_not_kept_clear_of, CollisionError, 35),
    (live_breaches.monitors_never_learn_the_lanes, DeadlockError, 0),
    (live_breaches.splices_are_not_journaled, BrokenPromiseError, 0),
    (live_breaches.a_checkpoint_forgets_stays, BrokenPromiseError, 1),
    (live_breaches.a_failed_checkpoint_is_taken_for_undone, BrokenPromiseError, 56),
    (live_breaches.a_removed_robot_is_not_looked_at, BrokenPromiseError, 327),
    (live_breaches.only_robots_of_the_plan_can_be_removed, DeadlockError, 272),
    (live_breaches.a_dead_monitor_completes_a_removal, BrokenPromiseError, 1289),
    (live_breaches.an_edited_site_is_ignored, BrokenPromiseError, 822),
    (live_breaches.a_removed_robot_joins_on_an_edited_site, BrokenPromiseError, 1),
    (live_breaches.an_edited_site_drops_the_stays, BrokenPromiseError, 15),
    (live_breaches.an_edited_site_drops_the_closures, BrokenPromiseError, 64),
    (live_breaches.the_next_plan_drops_the_stays, BrokenPromiseError, 43),
    (live_breaches.a_launch_sends_a_robot_into_a_removed_one, CollisionError, 6),
    (live_breaches.an_obstacle_is_taken_to_be_exact, BrokenPromiseError, 57),
    (live_breaches.a_jam_where_robots_join_goes_unnamed, BrokenPromiseError, 633),
    (live_breaches.one_way_lanes_are_taken_never_to_jam, BrokenPromiseError, 594),
    (live_breaches.a_robot_may_make_way_into_a_trap, BrokenPromiseError, 727),
    (live_breaches.nobody_may_drive_away_from_a_joining_robot, DeadlockError, 297),
    (live_breaches.what_is_released_has_no_zones_on_an_edited_site, BrokenPromiseError, 15),
    (live_breaches.routes_keep_lanes_that_an_edit_has_dropped, BrokenPromiseError, 204),
    (live_breaches.two_robots_may_be_left_in_a_new_zone, BrokenPromiseError, 1452),
    (breaches.cycles_go_unseen, BrokenPromiseError, 59),
    (breaches.released_visits_may_be_overtaken, BrokenPromiseError, 483),
    (zone_breaches.only_locations_have_queues, BrokenPromiseError, 3),
    (zone_breaches.live_routes_keep_the_plans_zones, BrokenPromiseError, 18),
    (zone_breaches.a_robot_joins_in_a_zone_that_is_held, BrokenPromiseError, 18),
    (zone_breaches.a_closed_place_may_be_passed_closely, BrokenPromiseError, 27),
    (zone_breaches.a_pass_through_point_takes_no_way_out, BrokenPromiseError, 6),
    (zone_breaches.a_pass_through_point_is_entered_before_a_closure, BrokenPromiseError, 3249),
]
SENT_BACK_BREACHES = [
    (live_breaches.poses_alone_show_that_it_is_back, BrokenPromiseError, 1),
    (live_breaches.a_way_back_never_grows, DeadlockError, 38),
]
CASES = [
    pytest.param(world, *case, id=prefix + case[0].__name__)
    for world, prefix, cases in (
        (World, "", BREACHES),
        (LiveWorld, "live-", LIVE_BREACHES),
        (SentBackWorld, "back-", SENT_BACK_BREACHES),
    )
    for case in cases
]


@pytest.mark.parametrize(("world", "breach", "harm", "first_seed"), CASES)
def test_the_simulation_finds_a_fault_whose_fix_is_taken_out(
    world, breach, harm, first_seed, monkeypatch
):
    """Some run must come to harm that passes once the product is whole again."""
    breach(monkeypatch)
    for seed in range(first_seed, first_seed + 3000):
        try:
            world(seed).run()
        except (CollisionError, DeadlockError, BrokenPromiseError) as error:
            if isinstance(error, harm):
                print(f"found with seed {seed}")
                monkeypatch.undo()
                world(seed).run()
                return
    pytest.fail("no run was harmed")
