# Every parameter of ses_ros with its default. Copy this file, keep what you change, and launch
# with params_file:=COPY. `make reference` writes it from the declarations in the source.
/**:
  ros__parameters:

    ## Which plan runs, and where it lies in the world. Read by executor, simulator, cmd_vel_gate,
    ## vda5050_driver.

    # The plan file, in any supported format. Without it, but with a map or roadmap and robot_names,
    # the fleet starts idle.
    plan: ""

    # A MovingAI or Nav2 map: to check the plan against, to place it on, and to route on.
    map: ""

    # Whether the grey in which Nav2 saves unexplored space is floor, if the map calls it free.
    grey_is_floor: false

    # A Nav2 keep-out mask, in place of any that the site names. No lane leads through it.
    keepout: ""

    # How much more than robot_radius_m the lanes that are laid on a Nav2 map keep from its walls,
    # wherever there is room. (at least 0)
    wall_margin_m: 0.15

    # The site's places and lanes: an Open-RMF, Nav2 route, LIF, openTCS or ses_ros site file.
    roadmap: ""

    # x, y and yaw of the roadmap's own frame in the map frame, if the two differ.
    roadmap_origin: [""]

    # Which level or layout of the roadmap to take, if it has several.
    level: ""

    # Which graph of an Open-RMF building to take, if it has several. (at least 0)
    graph: 0

    # Which vehicle type of a LIF file to take, if it has several.
    vehicle_type: ""

    # Whether vehicles drive a LIF or openTCS roadmap as it is drawn. Lanes that are curved, are not
    # driven forwards or need an action are then left out. With auto, they do if the launch has
    # driver:=vda5050. (auto, true, false)
    vehicles_know_layout: "auto"

    # A roadmap's lanes are cut into pieces of at least this length, so that robots can follow each
    # other. With 0, the default for driver:=vda5050, robots get only the roadmap's own nodes. (at
    # least 0)
    lane_piece_m: 1.5

    # Starts and goals: for a plan format that lacks them, or with no plan, to plan from.
    scenario: ""

    # Which instance of a tracker CSV to take, from 1; 0 if it has one. (at least 0)
    row: 0

    # How a grid plan writes a cell; auto follows the format. (auto, row-column, x-y)
    axes: "auto"

    # The side of a grid cell. If this is left at 1 and no file counts in cells, the grid on a Nav2
    # map is chosen to fit the robots. (at least 0.01)
    cell_size_m: 1.0

    # x and y of the grid's bottom left corner, unless a Nav2 map places it.
    origin_m: [0.0, 0.0]

    # Names to use in place of the plan's, in its order.
    robot_names: [""]

    # The heading at the start: one for all robots, or one for each.
    start_yaw_rad: [0.0]

    # The frame of the plan's positions.
    frame_id: "map"

    # The folder for the journal and the summary.
    run_dir: ""

    ## The robots' size, limits and topics. Read by every node.

    # The radius of a circle that covers any robot. (at least 0.01)
    robot_radius_m: 0.25

    # A robot within this distance of a location has arrived, and within this distance of its route
    # is on the route. (at least 0.01)
    arrival_tolerance_m: 0.2

    # The largest error of a valid pose. (at least 0)
    pose_error_m: 0.05

    # The top speed: one for all robots, or one for each. (at least 0.01)
    max_speed_mps: [1.0]

    # The limit for speeding up and braking. (at least 0.01)
    max_acceleration_mps2: 1.0

    # The top rate of turning. (at least 0.01)
    max_turn_rate_radps: 2.0

    # The topic of each robot's poses.
    pose_topic: "/{robot}/odom"

    # The message type of the poses, or tf to take them from transforms. (Odometry, PoseStamped,
    # PoseWithCovarianceStamped, tf)
    pose_type: "Odometry"

    # Whether poses are in the map frame or relative to each robot's first start pose. (map, start)
    pose_frame: "map"

    # A robot with no pose for this long is silent. (at least 0.01)
    pose_timeout_s: 1.5

    # For poses with no stamp, or a stamp of another clock: their greatest age on arrival. With 0
    # the stamps are used, and the cmd_vel driver does not move a robot without usable stamps. (at
    # least 0)
    pose_delay_s: 0.0

    # The topic of each robot's permissions.
    permission_topic: "/{robot}/move_permission"

    # The robots that this monitor or driver serves; empty for all.
    served_robots: [""]

    # Each NAME=NAMESPACE, such as amr1=hall2/amr1: what {robot} stands for in that robot's topics
    # and frames. By default it is the robot's name, in the characters that ROS allows.
    robot_namespaces: [""]

    # With pose_type tf, each robot's topic of transforms, or /tf if they share one. Static
    # transforms are read from the same name with _static after it.
    tf_topic: "/{robot}/tf"

    # With pose_type tf, the map frame; may contain {robot}.
    tf_map_frame: "map"

    # With pose_type tf, each robot's base frame; may contain {robot}.
    tf_base_frame: "base_link"

    ## How far ahead the executor releases. Read by executor, replanner.

    # The time from an arrival until the robot acts on its next permission. Raise it for slow poses
    # or networks, so that robots need not brake at each location. (at least 0)
    reaction_time_s: 0.4

    # How far ahead to release locations that no other robot will visit, on fixed routes. (at least
    # 0)
    free_release_m: 6.0

    ## How the executor starts, and how it treats faults. Read by executor.

    # Nothing is released this close to a robot that has left its route, nor ever closer than two
    # robots need. (at least 0)
    keep_out_m: 1.5

    # The first guess at a stall's length; it doubles as the stall goes on. (at least 0.1)
    default_stall_s: 12.0

    # A robot that no monitor reports on for this long (wall time) is silent. (at least 1)
    monitor_timeout_s: 3.0

    # How long (wall time) a starting executor listens for another one. (at least 0.5)
    claim_s: 2.0

    # Whether to start the plan again instead of resuming the journal, which is then kept in
    # run_dir/earlier-N. Nothing moves until every robot is seen at its start.
    fresh: false

    # Whether a launch on an edited site or another plan may give up what cannot carry over, such as
    # a goal whose place is gone. Without it, that launch is refused.
    force_site: false

    # How much of the journal before its last checkpoint is kept for the replay. (at least 0)
    history_mb: 100.0

    ## When routes may change, and how many requests the executor takes. Read by executor.

    # Whether routes may change to save time, and to go round stalled robots. With auto, they may
    # only in a fleet without a plan or scenario. (auto, true, false)
    reroute: "auto"

    # Whether an idle robot may be moved out of another's way.
    make_way: true

    # A robot that has stood this long, or is known to stand for longer, counts as a wall for new
    # routes. (at least 0)
    broken_after_s: 30.0

    # The most goals that may be open in the fleet. (at least 1)
    max_open_goals: 2000

    # The most goals that may be open for one robot. (at least 1)
    max_goals_a_robot: 100

    # The most goals, openings, joins and removals a second (wall time), averaged over 10 s. (at
    # least 0.1)
    max_requests_hz: 100.0

    ## When the monitor calls a robot delayed or a pose wrong. Read by monitor, vda5050_driver.

    # A robot that may move is delayed once it falls this far behind. (at least 0.1)
    stall_after_s: 1.5

    # After a pose jumps, the new place is believed once it has held this long. (at least 0)
    jump_settle_s: 3.0

    ## How the replanner searches. Read by replanner.

    # The search; none keeps the plan's order. (lazy-gses, gses, eses, none)
    algorithm: "lazy-gses"

    # The wall time that one search may take. (at least 0.001)
    time_limit_s: 0.1

    # The unit to which move durations are rounded. (at least 0.01)
    tick_s: 0.1

    # New orders and detours are proposed only if they save this much time in total. (at least 0)
    min_gain_s: 2.0

    # While a robot is delayed, search again this often, and twice as often on live routes. (at
    # least 0.1)
    retry_s: 2.0

    ## How the simulated robots move, stall and measure. Read by simulator.

    # Simulated seconds per wall-clock second, if the nodes can keep up. (at least 0.01)
    time_scale: 1.0

    # The seed for random stalls, places, goals and noise. (at least 0)
    seed: 0

    # The chance that a move begins with a stall. (0 to 1)
    delay_probability: 0.0

    # The shortest and the longest random stall. (0 to 1e+09)
    delay_range_s: [10.0, 20.0]

    # Stalls to inject, each ROBOT:MOVE:SECONDS; a robot's first move is 1.
    stalls: [""]

    # For this long, each robot gets a new random goal whenever it reaches its current one. (at
    # least 0)
    random_goals_s: 0.0

    # Breakdowns to inject, each ROBOT:START:SECONDS. The robot is switched off at START, taken off
    # the floor after SECONDS, and then added again elsewhere.
    breakdowns: [""]

    # Whether the robots follow their permissions themselves, or a cmd_vel driver's commands.
    # (permission, cmd_vel)
    sim_input: "permission"

    # How often a robot sends its pose. (0.1 to 1000)
    pose_rate_hz: 10.0

    # The largest error of a simulated pose; pose_error_m caps it. (at least 0)
    pose_noise_m: 0.01

    # The clock waits when an arrival has had no new permission for this long. (at least 0)
    max_lag_s: 0.3

    # The run fails when no robot has moved for this long (wall time), stalls and pauses aside. (at
    # least 0.1)
    give_up_after_s: 60.0

    ## How velocity commands reach the robots. Read by simulator, cmd_vel_driver, cmd_vel_gate,
    ## gazebo_watchdog.

    # The topic of each robot's velocity commands.
    cmd_vel_topic: "/{robot}/cmd_vel"

    # The commands' message type; auto is Twist up to Jazzy and TwistStamped from Kilted, as in
    # Nav2. (auto, Twist, TwistStamped)
    cmd_vel_type: "auto"

    # Each robot's base frame; may contain {robot}.
    base_frame_id: "base_link"

    # How often a robot is commanded. (5 to 1000)
    control_rate_hz: 20.0

    # The time from sending a command until the wheels act on it. (0 to 1)
    command_latency_s: 0.05

    # How long a robot keeps obeying its last command. The driver leaves room for that. (at least
    # 0.01)
    command_timeout_s: 0.25

    ## How goals reach each robot's controller server. Read by nav2_driver.

    # The name of each robot's FollowPath action.
    nav2_action: "/{robot}/follow_path"

    # The speed limit topic of each controller server, used if the site has limits.
    nav2_speed_limit_topic: "/{robot}/speed_limit"

    # The controller to use, if Nav2 has several.
    nav2_controller_id: ""

    # The goal checker to use, if Nav2 has several.
    nav2_goal_checker_id: ""

    # The progress checker to use, if Nav2 has several (not in Humble).
    nav2_progress_checker_id: ""

    # A goal ends at any sharper turn, so that no corner is cut. (0.01 to 1.6)
    nav2_corner_rad: 0.5

    # The pause (wall time) before a failed goal is sent again. (at least 0.01)
    nav2_retry_s: 1.0

    # A goal with no feedback for this long (wall time) is sent again. (at least 0.1)
    nav2_timeout_s: 3.0

    # The service that is called after Nav2 has aborted a goal, before the goal is sent again.
    nav2_clear_costmap_service: "/{robot}/local_costmap/clear_entirely_local_costmap"

    # The node whose goal tolerance is checked at start-up.
    nav2_controller_node: "/{robot}/controller_server"

    ## Where the MQTT broker is. Anyone can read a parameter, so these contain no secrets. Read by
    ## vda5050_driver.

    # The broker: mqtt://HOST[:PORT], or mqtts://HOST[:PORT] for TLS.
    mqtt_broker: ""

    # The certificates to trust, in place of the system's.
    mqtt_ca_file: ""

    # The driver's own certificate, if the broker asks for one.
    mqtt_cert_file: ""

    # The driver's private key, unless mqtt_cert_file contains it.
    mqtt_key_file: ""

    ## Who the vehicles are, and how long to wait for them. Read by vda5050_driver.

    # The version of the standard: one for all robots, or one for each. (2.0.0, 2.1.0, 3.0.0)
    vda5050_version: ["2.1.0"]

    # The manufacturer in the topics: one for all robots, or one for each.
    vda5050_manufacturer: [""]

    # Each robot's serial number, in the plan's order; empty to use the robots' names.
    vda5050_serial_numbers: [""]

    # The topic levels before the manufacturer; empty for uagv/v2 or vda5050/v3.
    vda5050_topic_prefix: ""

    # The vehicles' name for the map that the plan lies in.
    vda5050_map_id: "map"

    # Whether a vehicle that gives no position counts as lost. Set it if all yours give one.
    vda5050_needs_position: false

    # An order that no state confirms for this long is sent again. (at least 0.01)
    vda5050_resend_s: 2.0

    # A vehicle with no state for this long is silent. The standard allows 30 s. (at least 0.1)
    vda5050_state_timeout_s: 35.0

    # Whether each node has a theta, for vehicles that refuse orders without one.
    vda5050_theta: false

    # The optional fields that no order has. Without maxSpeed, which stands for maximumSpeed too,
    # vehicles are not told the lanes' speed limits. (nodePosition, allowedDeviationXY, theta,
    # allowedDeviationTheta, maxSpeed)
    vda5050_omitted_fields: [""]

    # Whether orders have only the optional fields that a vehicle's factsheet lists. Turn it off if
    # the list is incomplete.
    vda5050_obey_optional_parameters: true

    # The spelling of this field in version 2.0.0 orders: the standard's text and its schema differ.
    # (allowedDeviationXY, allowedDeviationXy)
    vda5050_deviation_field: "allowedDeviationXY"
