"""Converts between the values of `fleet.messages` and the ROS messages."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import fields
from itertools import pairwise
from typing import Any

from geometry_msgs.msg import Pose as PoseMessage
from std_msgs.msg import Header

from ses_ros import msg
from ses_ros.fleet.fixed_routes import Order, Proposal
from ses_ros.fleet.messages import (
    EDITIONS,
    FleetPlan,
    Permission,
    Snapshot,
)
from ses_ros.nodes.common.packing import pack_floats, pack_ints, unpack_floats, unpack_ints
from ses_ros.plan.model import PlacedPlan
from ses_ros.site.locations import NamedSite, Point
from ses_ros.site.traffic import Traffic


def permission_from_message(message: Any) -> Permission:
    """The value of a `MovePermission`."""
    return Permission(
        message.plan_id,
        message.robot,
        message.first_index,
        tuple((pose.position.x, pose.position.y) for pose in message.poses),
        tuple(message.locations),
        message.ends_at_goal,
    )


def yaws_along(points: Sequence[Point]) -> list[float]:
    """Each pose faces the direction of arrival, except the first, which faces the second."""
    yaws = [math.atan2(to_y - y, to_x - x) for (x, y), (to_x, to_y) in pairwise(points)]
    return yaws[:1] + yaws or [0.0] * len(points)


def poses_along(points: Sequence[Point]) -> list[PoseMessage]:
    """With those yaws."""
    poses = []
    for (x, y), yaw in zip(points, yaws_along(points), strict=True):
        pose = PoseMessage()
        pose.position.x, pose.position.y = x, y
        pose.orientation.z, pose.orientation.w = math.sin(yaw / 2), math.cos(yaw / 2)
        poses.append(pose)
    return poses


def plan_to_message(given: FleetPlan, header: Header) -> Any:
    """A `Plan`."""
    plan = given.plan
    return msg.Plan(
        header=header,
        plan_id=given.plan_id,
        robots=list(plan.robots),
        offsets=pack_ints(plan.offsets),
        locations=pack_ints(plan.locations),
        times=pack_ints(plan.times),
        location_names=list(plan.site.names),
        positions_m=pack_floats(plan.site.positions_m),
        walls_m=pack_floats(plan.walls_m),
        origins=pack_floats(given.origins),
    )


def plan_from_message(message: Any) -> FleetPlan:
    """The value of a `Plan`."""
    plan = PlacedPlan(
        robots=tuple(message.robots),
        offsets=unpack_ints(message.offsets),
        locations=unpack_ints(message.locations),
        times=unpack_ints(message.times),
        site=NamedSite(
            tuple(message.location_names), unpack_floats(message.positions_m).reshape(-1, 2)
        ),
        walls_m=unpack_floats(message.walls_m).reshape(-1, 5),
    )
    return FleetPlan(message.plan_id, plan, unpack_floats(message.origins).reshape(-1, 3))


def traffic_to_message(plan_id: int, traffic: Traffic) -> Any:
    """A `Traffic`."""
    return msg.Traffic(plan_id=plan_id, **traffic.lists())


def traffic_from_message(message: Any) -> Traffic:
    """The value of a `Traffic`."""
    return Traffic.from_lists({each.name: getattr(message, each.name) for each in fields(Traffic)})


def snapshot_to_message(snapshot: Snapshot) -> Any:
    """A `Snapshot`. It has no field for the edition, so its `revision` changes with that too."""
    return msg.Snapshot(
        plan_id=snapshot.plan_id,
        order_version=snapshot.order_version,
        rejected_proposals=snapshot.rejected_proposals,
        revision=snapshot.revision * EDITIONS % 2**32 + snapshot.edition,
        reached=pack_ints(snapshot.reached),
        released=pack_ints(snapshot.released),
        delays_s=pack_floats(snapshot.delays_s),
    )


def snapshot_from_message(message: Any) -> Snapshot:
    """The value of a `Snapshot`."""
    return Snapshot(
        message.plan_id,
        message.order_version,
        message.rejected_proposals,
        message.revision // EDITIONS,
        unpack_ints(message.reached),
        unpack_ints(message.released),
        unpack_floats(message.delays_s),
        edition=message.revision % EDITIONS,
    )


def order_to_message(order: Order) -> Any:
    """An `Order`."""
    return msg.Order(plan_id=order.plan_id, version=order.version, visits=pack_ints(order.visits))


def order_from_message(message: Any) -> Order:
    """The value of an `Order`."""
    return Order(message.plan_id, message.version, unpack_ints(message.visits))


def proposal_to_message(proposal: Proposal) -> Any:
    """A `Proposal`."""
    return msg.Proposal(
        plan_id=proposal.plan_id,
        order_version=proposal.order_version,
        visits=pack_ints(proposal.visits),
        gain_s=proposal.gain_s,
        search_s=proposal.search_s,
    )


def proposal_from_message(message: Any) -> Proposal:
    """The value of a `Proposal`."""
    visits = unpack_ints(message.visits)
    return Proposal(
        message.plan_id, message.order_version, visits, message.gain_s, message.search_s
    )
