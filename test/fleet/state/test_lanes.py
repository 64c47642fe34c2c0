import pytest

from ses_ros.errors import InputError
from ses_ros.fleet.notices import Level
from ses_ros.fleet.plan_loading import lanes_for
from ses_ros.fleet.state.promise import describe_site
from ses_ros.plan.model import Plan
from ses_ros.plan.placement import place, transposed
from support.fleet_plans import fleet_plan
from support.live_harness import floor_of, idle, site_of

FLOOR = floor_of("...", ".@.")


def lanes_of(plan, floor=FLOOR, **robots):
    return lanes_for(plan, site_of(floor, **robots))


def named(lanes):
    return [
        tuple(map(lanes.site.name, ends)) for ends in zip(lanes.tails, lanes.heads, strict=True)
    ]


def test_the_plans_locations_keep_their_numbers_and_the_others_are_named_alike():
    plan = place(transposed(Plan.from_paths([[(1, 2), (0, 2)]])), FLOOR)
    lanes = lanes_of(plan)
    assert lanes.site.names == ("(1,2)", "(0,2)", "(0,0)", "(0,1)", "(1,0)")
    assert lanes.site.positions_m[-1].tolist() == [0.5, 0.5]
    assert len(named(lanes)) == 8


@pytest.mark.parametrize("floor", [None, FLOOR])
def test_a_plan_that_lies_on_no_grid_keeps_to_its_own_lanes_as_it_drives_them(floor):
    plan = fleet_plan([[(0.5, 1.4), (2.5, 1.4), (2.5, 0.3)]]).plan
    assert named(lanes_of(plan, floor)) == [("(0.5,1.4)", "(2.5,1.4)"), ("(2.5,1.4)", "(2.5,0.3)")]


def test_lanes_that_are_too_close_share_a_zone():
    plan = fleet_plan([[(0, 0), (3, 0), (3, 2), (1, 0.6)]]).plan
    assert lanes_of(plan, None).site.traffic.zone_members.tolist() == [[0, 1, 0], [3, 3, 0]]
    on_grid = place(Plan.from_paths([[(0, 0)]]), FLOOR)
    assert not lanes_of(on_grid).site.traffic
    assert lanes_of(on_grid, robot_radius_m=0.3).site.traffic.has_zones


@pytest.mark.parametrize(("robots", "level"), [(4, Level.INFO), (5, Level.WARNING)])
def test_it_says_whether_the_site_is_well_formed(robots, level):
    notice = describe_site(idle(floor_of(".......", "@.@.@.@"), 1).lanes, robots)
    assert notice.level == level
    assert ("for at least 4 robots" if robots == 4 else "for 4 robots, but may") in notice.text


def test_routes_cannot_change_on_a_map_beyond_the_limit():
    floor = floor_of(*["." * 501] * 500)
    plan = place(Plan.from_paths([[(0, 0)]]), floor)
    with pytest.raises(InputError, match="has 250500 free cells, and the limit is 250000"):
        lanes_of(plan, floor)
