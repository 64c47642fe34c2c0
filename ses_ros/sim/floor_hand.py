"""Simulates the operator who puts joining robots on the floor and takes leaving ones off."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import replace

import numpy as np
from scipy.spatial import KDTree

from ses_ros.arrays import Floats, Ints
from ses_ros.errors import InputError
from ses_ros.fleet.live_messages import Presence, Roster
from ses_ros.fleet.messages import FleetPlan
from ses_ros.sim.kinematic_world import World
from ses_ros.site.lane_graph import LaneGraph
from ses_ros.site.locations import Point
from ses_ros.site.traffic import Role

_ROOM_M = 4.0
"""A robot is put down this far from all others, if it can be."""


def usable_places(lanes: LaneGraph) -> Floats:
    """The positions at which a robot may be put down, or be sent to."""
    places: Floats = lanes.site.positions_m[_usable(lanes)]
    return places


def first_poses(given: FleetPlan, seed: int) -> Floats:
    """The plan's starts, or for an idle fleet random places that share no space, parking first."""
    poses = given.origins.copy()
    if given.plan.has_route.any():
        return poses
    lanes, chosen = given.require_lanes(), list[int]()
    traffic, taken = lanes.site.traffic, set[int]()
    shuffled = np.random.default_rng([seed, 1]).permutation(_usable(lanes))
    for location in shuffled[
        np.argsort(~traffic.has_role(shuffled, Role.PARKING), kind="stable")
    ].tolist():
        if taken.isdisjoint(zones := traffic.zones_along(np.array([location], np.int32)).tolist()):
            taken.update(zones)
            chosen.append(location)
        if len(chosen) == len(poses):
            poses[:, :2] = lanes.site.positions_m[chosen]
            return poses
    raise InputError(f"the site has room for {len(chosen)} robots, not for {len(poses)}")


def _usable(lanes: LaneGraph) -> Ints:
    """The plain and parking locations in the site's largest strongly connected part."""
    inside = np.flatnonzero(lanes.in_main_part).astype(np.int32)
    usable: Ints = inside[lanes.site.traffic.has_role(inside, Role.PLAIN, Role.PARKING)]
    return usable


class FloorHand:
    """Keeps a joining robot above its place, where it cannot collide, until it has joined."""

    def __init__(self, world: World, given: FleetPlan, seed: int) -> None:
        self.roster = Roster.of(given.plan_id, given.plan)
        self._world, self._given = world, given
        self._random = np.random.default_rng([seed, 2])
        self._obstacles: Mapping[str, Point] = {}

    def on_roster(self, roster: Roster) -> list[int]:
        """Applies a new roster, and returns the robots that it has just switched on."""
        world, before, self.roster = self._world, self.roster.presence, roster
        added = roster.robots[len(world.names) :]
        world.add(added, np.full((len(added), 3), -1e6))
        fresh = []
        for robot, presence in enumerate(roster.presence):
            was = before[robot] if robot < len(before) else Presence.GONE
            if presence is was:
                continue
            if presence in (Presence.LEAVING, Presence.GONE):
                world.switch_off(robot, math.inf)
            elif was is not Presence.JOINING:
                self._put_down(robot)
                fresh.append(robot)
            if presence is Presence.PRESENT:
                world.bodies.is_on_floor[robot] = True
            elif presence is Presence.GONE:
                world.forget_route(robot)
        self.on_obstacles(self._obstacles)
        return fresh

    def on_lanes(self, lanes: LaneGraph) -> None:
        """Takes the places of an edited site."""
        self._given = replace(self._given, lanes=lanes)

    def on_obstacles(self, obstacles: Mapping[str, Point]) -> None:
        """Puts each removed robot at its position in `obstacles`, or takes it off the floor."""
        self._obstacles, bodies = obstacles, self._world.bodies
        for robot in self.roster.those(Presence.GONE):
            position = obstacles.get(self.roster.robots[robot])
            bodies.is_on_floor[robot] = position is not None
            bodies.poses[robot, :2] = position or bodies.poses[robot, :2]

    def _put_down(self, robot: int) -> None:
        world, bodies, places = (
            self._world,
            self._world.bodies,
            usable_places(self._given.require_lanes()),
        )
        world.forget_route(robot)
        world.switch_off(robot, 0.0)
        others = np.delete(bodies.poses[:, :2], robot, axis=0)
        if (obstacle := self._obstacles.get(world.names[robot])) is not None:
            room_m = -np.hypot(*(places - obstacle).T)
        else:
            apart_m = KDTree(others).query(places)[0] if len(others) else np.zeros(len(places))
            room_m = np.minimum(apart_m, _ROOM_M)
        bodies.poses[robot, :2] = self._random.choice(places[room_m == room_m.max()])
        bodies.speeds_mps[robot], bodies.is_on_floor[robot] = 0.0, False
