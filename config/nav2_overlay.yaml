# What ses_ros needs of a robot's Nav2 parameters, with the size and speeds of a TurtleBot3 Burger.
# Merge it into each robot's own file, with that robot's name in place of ROBOT and with these
# values winning. docs/nav2.md says how.
amcl:
  ros__parameters:
    # Smaller and more frequent corrections.
    update_min_d: 0.05
    update_min_a: 0.1
    max_beams: 120
controller_server:
  ros__parameters:
    # Nav2's example calls the goal checker general_goal_checker, and TurtleBot3 goal_checker.
    goal_checker_plugins: [ses_goal_checker]
    ses_goal_checker:
      plugin: nav2_controller::SimpleGoalChecker
      stateful: true
      xy_goal_tolerance: 0.1
      # The heading at a stop does not matter.
      yaw_goal_tolerance: 3.15
    controller_plugins: [FollowPath]
    FollowPath:
      # It stops for an obstacle, where DWB and MPPI would steer round it and off the route.
      plugin: nav2_regulated_pure_pursuit_controller::RegulatedPurePursuitController
      # Otherwise a correction of its pose can freeze a robot just short of a goal.
      stateful: false
      desired_linear_vel: 0.2
      lookahead_dist: 0.3
      use_rotate_to_heading: true
      rotate_to_heading_min_angle: 0.5
      rotate_to_heading_angular_vel: 1.0
      allow_reversing: false
local_costmap:
  local_costmap:
    ros__parameters:
      robot_radius: 0.11
      # Stock files listen on /scan, which is no robot's own. Without inf_is_valid, a beam that hits
      # nothing clears nothing, and a robot that has left stays marked.
      obstacle_layer: {scan: {topic: /ROBOT/scan, inf_is_valid: true}}
      voxel_layer: {scan: {topic: /ROBOT/scan, inf_is_valid: true}}
