"""The parameters of the executor, the monitor and the replanner."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

from ses_ros.errors import InputError
from ses_ros.fleet.topics import read_namespaces, robot_topics, topic_token
from ses_ros.settings import Settings, setting
from ses_ros.site.room import Room


@dataclass(frozen=True)
class PlanSettings(Settings):
    """Which plan runs, and where it lies in the world."""

    plan: str = setting(
        "",
        "The plan file, in any supported format. Without it, but with a map or roadmap and "
        "robot_names, the fleet starts idle.",
    )
    map: str = setting(
        "", "A MovingAI or Nav2 map: to check the plan against, to place it on, and to route on."
    )
    grey_is_floor: bool = setting(
        False,
        "Whether the grey in which Nav2 saves unexplored space is floor, if the map calls it free.",
    )
    keepout: str = setting(
        "", "A Nav2 keep-out mask, in place of any that the site names. No lane leads through it."
    )
    wall_margin_m: float = setting(
        0.15,
        "How much more than robot_radius_m the lanes that are laid on a Nav2 map keep from its "
        "walls, wherever there is room.",
        low=0.0,
    )
    roadmap: str = setting(
        "",
        "The site's places and lanes: an Open-RMF, Nav2 route, LIF, openTCS or ses_ros site file.",
    )
    roadmap_origin: tuple[float, ...] = setting(
        (), "x, y and yaw of the roadmap's own frame in the map frame, if the two differ."
    )
    level: str = setting("", "Which level or layout of the roadmap to take, if it has several.")
    graph: int = setting(
        0, "Which graph of an Open-RMF building to take, if it has several.", low=0
    )
    vehicle_type: str = setting("", "Which vehicle type of a LIF file to take, if it has several.")
    vehicles_know_layout: str = setting(
        "auto",
        "Whether vehicles drive a LIF or openTCS roadmap as it is drawn. Lanes that are curved, "
        "are not driven forwards or need an action are then left out. With auto, they do if the "
        "launch has driver:=vda5050.",
        choices=("auto", "true", "false"),
    )
    lane_piece_m: float = setting(
        1.5,
        "A roadmap's lanes are cut into pieces of at least this length, so that robots can "
        "follow each other. With 0, the default for driver:=vda5050, robots get only the "
        "roadmap's own nodes.",
        low=0.0,
    )
    scenario: str = setting(
        "", "Starts and goals: for a plan format that lacks them, or with no plan, to plan from."
    )
    row: int = setting(
        0, "Which instance of a tracker CSV to take, from 1; 0 if it has one.", low=0
    )
    axes: str = setting(
        "auto",
        "How a grid plan writes a cell; auto follows the format.",
        choices=("auto", "row-column", "x-y"),
    )
    cell_size_m: float = setting(
        1.0,
        "The side of a grid cell. If this is left at 1 and no file counts in cells, the grid on a "
        "Nav2 map is chosen to fit the robots.",
        low=0.01,
    )
    origin_m: tuple[float, ...] = setting(
        (0.0, 0.0), "x and y of the grid's bottom left corner, unless a Nav2 map places it."
    )
    robot_names: tuple[str, ...] = setting((), "Names to use in place of the plan's, in its order.")
    start_yaw_rad: tuple[float, ...] = setting(
        (0.0,), "The heading at the start: one for all robots, or one for each."
    )
    frame_id: str = setting("map", "The frame of the plan's positions.")
    run_dir: str = setting("", "The folder for the journal and the summary.")


@dataclass(frozen=True)
class RobotSettings(Settings):
    """The robots' size, limits and topics."""

    robot_radius_m: float = setting(0.25, "The radius of a circle that covers any robot.", low=0.01)
    arrival_tolerance_m: float = setting(
        0.2,
        "A robot within this distance of a location has arrived, and within this distance of its "
        "route is on the route.",
        low=0.01,
    )
    pose_error_m: float = setting(0.05, "The largest error of a valid pose.", low=0.0)
    max_speed_mps: tuple[float, ...] = setting(
        (1.0,), "The top speed: one for all robots, or one for each.", low=0.01
    )
    max_acceleration_mps2: float = setting(1.0, "The limit for speeding up and braking.", low=0.01)
    max_turn_rate_radps: float = setting(2.0, "The top rate of turning.", low=0.01)
    pose_topic: str = setting("/{robot}/odom", "The topic of each robot's poses.")
    pose_type: str = setting(
        "Odometry",
        "The message type of the poses, or tf to take them from transforms.",
        choices=("Odometry", "PoseStamped", "PoseWithCovarianceStamped", "tf"),
    )
    pose_frame: str = setting(
        "map",
        "Whether poses are in the map frame or relative to each robot's first start pose.",
        choices=("map", "start"),
    )
    pose_timeout_s: float = setting(1.5, "A robot with no pose for this long is silent.", low=0.01)
    pose_delay_s: float = setting(
        0.0,
        "For poses with no stamp, or a stamp of another clock: their greatest age on arrival. "
        "With 0 the stamps are used, and the cmd_vel driver does not move a robot without usable "
        "stamps.",
        low=0.0,
    )
    permission_topic: str = setting(
        "/{robot}/move_permission", "The topic of each robot's permissions."
    )
    served_robots: tuple[str, ...] = setting(
        (), "The robots that this monitor or driver serves; empty for all."
    )

    robot_namespaces: tuple[str, ...] = setting(
        (),
        "Each NAME=NAMESPACE, such as amr1=hall2/amr1: what {robot} stands for in that robot's "
        "topics and frames. By default it is the robot's name, in the characters that ROS allows.",
    )
    tf_topic: str = setting(
        "/{robot}/tf",
        "With pose_type tf, each robot's topic of transforms, or /tf if they share one. Static "
        "transforms are read from the same name with _static after it.",
    )
    tf_map_frame: str = setting("map", "With pose_type tf, the map frame; may contain {robot}.")
    tf_base_frame: str = setting(
        "base_link", "With pose_type tf, each robot's base frame; may contain {robot}."
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        read_namespaces(self.robot_namespaces)

    def namespace(self, robot: str) -> str:
        """What `{robot}` stands for."""
        return read_namespaces(self.robot_namespaces).get(robot) or topic_token(robot)

    def topics(self, template: str, robots: Sequence[str]) -> list[str]:
        """Each robot's topic. Two robots must never share one."""
        return robot_topics(template, {robot: self.namespace(robot) for robot in robots})

    def check_names(self, robots: Sequence[str]) -> None:
        """Each robot needs poses and permissions of its own."""
        self.topics(self.permission_topic, robots)
        if self.pose_type == "tf":
            self.tf_sources(robots)
        else:
            self.topics(self.pose_topic, robots)

    def tf_sources(self, robots: Sequence[str]) -> list[tuple[str, str, str]]:
        """Each robot's topic, map frame and own frame. Two robots must never share a frame."""
        sources, owners = [], dict[tuple[str, str], str]()
        for robot in robots:
            (topic,) = self.topics(self.tf_topic, [robot])
            map_frame, base_frame = (
                frame.replace("{robot}", self.namespace(robot)).lstrip("/")
                for frame in (self.tf_map_frame, self.tf_base_frame)
            )
            if map_frame == base_frame or not (map_frame and base_frame):
                raise InputError("tf_map_frame and tf_base_frame must name two different frames")
            if (rival := owners.setdefault((topic, base_frame), robot)) != robot:
                raise InputError(
                    f"the robots {rival!r} and {robot!r} would share the frame {base_frame} on "
                    f"{topic}: put {{robot}} in tf_base_frame or in tf_topic"
                )
            sources.append((topic, map_frame, base_frame))
        return sources

    def with_tolerances(self, arrival_tolerance_m: float, pose_error_m: float) -> RobotSettings:
        """The same robots, judged as the executor judges them."""
        return replace(self, arrival_tolerance_m=arrival_tolerance_m, pose_error_m=pose_error_m)

    def serves(self, robot: str) -> bool:
        """Whether this monitor or driver is to serve a robot."""
        return not self.served_robots or robot in self.served_robots

    def speed_of(self, robot: int) -> float:
        """A robot that joins later, and so is not in the list, counts as the slowest."""
        speeds_mps = self.max_speed_mps
        return speeds_mps[robot] if robot < len(speeds_mps) else min(speeds_mps)

    @property
    def corridor_m(self) -> float:
        """A pose further than this from its route is surely off it, and not just noisy."""
        return self.arrival_tolerance_m + 2 * self.pose_error_m

    @property
    def room(self) -> Room:
        """How much room the robots need."""
        return Room(self.robot_radius_m, self.arrival_tolerance_m, self.pose_error_m)


@dataclass(frozen=True)
class ReleaseSettings(Settings):
    """How far ahead the executor releases."""

    reaction_time_s: float = setting(
        0.4,
        "The time from an arrival until the robot acts on its next permission. Raise it for slow "
        "poses or networks, so that robots need not brake at each location.",
        low=0.0,
    )
    free_release_m: float = setting(
        6.0,
        "How far ahead to release locations that no other robot will visit, on fixed routes.",
        low=0.0,
    )


@dataclass(frozen=True)
class ExecutorSettings(Settings):
    """How the executor starts, and how it treats faults."""

    keep_out_m: float = setting(
        1.5,
        "Nothing is released this close to a robot that has left its route, nor ever closer than "
        "two robots need.",
        low=0.0,
    )
    default_stall_s: float = setting(
        12.0, "The first guess at a stall's length; it doubles as the stall goes on.", low=0.1
    )
    monitor_timeout_s: float = setting(
        3.0, "A robot that no monitor reports on for this long (wall time) is silent.", low=1.0
    )
    claim_s: float = setting(
        2.0, "How long (wall time) a starting executor listens for another one.", low=0.5
    )
    fresh: bool = setting(
        False,
        "Whether to start the plan again instead of resuming the journal, which is then kept in "
        "run_dir/earlier-N. Nothing moves until every robot is seen at its start.",
    )
    force_site: bool = setting(
        False,
        "Whether a launch on an edited site or another plan may give up what cannot carry over, "
        "such as a goal whose place is gone. Without it, that launch is refused.",
    )
    history_mb: float = setting(
        100.0, "How much of the journal before its last checkpoint is kept for the replay.", low=0.0
    )


@dataclass(frozen=True)
class RoutingSettings(Settings):
    """When routes may change, and how many requests the executor takes."""

    reroute: str = setting(
        "auto",
        "Whether routes may change to save time, and to go round stalled robots. With auto, they "
        "may only in a fleet without a plan or scenario.",
        choices=("auto", "true", "false"),
    )
    make_way: bool = setting(True, "Whether an idle robot may be moved out of another's way.")
    broken_after_s: float = setting(
        30.0,
        "A robot that has stood this long, or is known to stand for longer, counts as a wall for "
        "new routes.",
        low=0.0,
    )
    max_open_goals: int = setting(2000, "The most goals that may be open in the fleet.", low=1)
    max_goals_a_robot: int = setting(100, "The most goals that may be open for one robot.", low=1)
    max_requests_hz: float = setting(
        100.0,
        "The most goals, openings, joins and removals a second (wall time), averaged over 10 s.",
        low=0.1,
    )


@dataclass(frozen=True)
class MonitorSettings(Settings):
    """When the monitor calls a robot delayed or a pose wrong."""

    stall_after_s: float = setting(
        1.5, "A robot that may move is delayed once it falls this far behind.", low=0.1
    )
    jump_settle_s: float = setting(
        3.0, "After a pose jumps, the new place is believed once it has held this long.", low=0.0
    )


@dataclass(frozen=True)
class ReplannerSettings(Settings):
    """How the replanner searches."""

    algorithm: str = setting(
        "lazy-gses",
        "The search; none keeps the plan's order.",
        choices=("lazy-gses", "gses", "eses", "none"),
    )
    time_limit_s: float = setting(0.1, "The wall time that one search may take.", low=0.001)
    tick_s: float = setting(0.1, "The unit to which move durations are rounded.", low=0.01)
    min_gain_s: float = setting(
        2.0,
        "New orders and detours are proposed only if they save this much time in total.",
        low=0.0,
    )
    retry_s: float = setting(
        2.0,
        "While a robot is delayed, search again this often, and twice as often on live routes.",
        low=0.1,
    )


@dataclass(frozen=True)
class Rules:
    """The parameter groups that govern the executor's decisions."""

    robots: RobotSettings = field(default_factory=RobotSettings)
    release: ReleaseSettings = field(default_factory=ReleaseSettings)
    executor: ExecutorSettings = field(default_factory=ExecutorSettings)
    routing: RoutingSettings = field(default_factory=RoutingSettings)
