"""Each takes one rule of shared space, or the fix of one known fault, out of the product."""

import math
from dataclasses import replace

import numpy as np

from ses_ros.fleet.known_route import KnownRoute
from ses_ros.fleet.messages import Permission
from ses_ros.fleet.state import splices
from ses_ros.fleet.state.closures import Closures
from ses_ros.fleet.state.graph import LiveGraph
from ses_ros.fleet.state.routes import LiveRoutes
from ses_ros.graph.cycles import deadlocked_robots
from ses_ros.graph.tpg import TPG
from ses_ros.plan.spans import Spans
from ses_ros.site import layout
from ses_ros.site.traffic import NO_TRAFFIC


def only_locations_have_queues(patch):
    patch.setattr(Spans, "entered_by", lambda self, visit: (visit,))


def a_zone_may_be_overtaken_in(patch):
    check = splices._check_released

    def check_locations(self, *both):
        check(self, *(replace(routes, tpg=_without_zones(routes.tpg)) for routes in both))

    patch.setattr(splices, "_check_released", check_locations)


def cycles_through_zones_go_unseen(patch):
    patch.setattr(splices, "deadlocked_robots", lambda tpg: deadlocked_robots(_without_zones(tpg)))


def a_mutex_is_no_zone(patch):
    patch.setattr(layout, "with_groups", lambda lanes, groups: lanes)


def permissions_have_no_speed_limits(patch):
    patch.setattr(Permission, "on_site", lambda self, site: self)


def orders_have_no_speed_limits(patch):
    patch.setattr(KnownRoute, "limit_mps", lambda self, index: math.inf)


def live_routes_keep_the_plans_zones(patch):
    on_site = LiveRoutes.on_site

    def on_locations(self, site):
        return on_site(self, replace(site, traffic=self.plan.site.traffic))

    patch.setattr(LiveRoutes, "on_site", on_locations)


def a_robot_joins_in_a_zone_that_is_held(patch):
    def is_visited(self, location):
        return any(location in self.route(*own) for own in enumerate(self.reached))

    patch.setattr(LiveGraph, "is_needed", is_visited)


def a_closed_place_may_be_passed_closely(patch):
    closed_lanes = Closures.closed_lanes

    def those_into_it(self, lanes, robots):
        return closed_lanes(self, lanes.with_traffic(NO_TRAFFIC), robots)

    patch.setattr(Closures, "closed_lanes", those_into_it)


def a_pass_through_point_takes_no_way_out(patch):
    patch.setattr(layout, "_with_ways_out", lambda lanes: lanes)


def a_pass_through_point_is_entered_before_a_closure(patch):
    patch.setattr(LiveGraph, "through", lambda self, robot, index: range(index, index + 1))


def _without_zones(tpg):
    plan = replace(tpg.plan, site=replace(tpg.plan.site, traffic=NO_TRAFFIC))
    return TPG(plan, tpg.order).with_times(np.argsort(tpg.order))
