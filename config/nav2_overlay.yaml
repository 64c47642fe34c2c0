# What ses_ros needs of a robot's Nav2 parameters, with the speeds of a TurtleBot3 Burger.
# Merge it into the robot's own file, with its values winning. docs/nav2.md says how.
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
      desired_linear_vel: 0.2
      lookahead_dist: 0.3
      use_rotate_to_heading: true
      rotate_to_heading_min_angle: 0.5
      rotate_to_heading_angular_vel: 1.0
      allow_reversing: false
local_costmap:
  local_costmap:
    ros__parameters:
      # Otherwise a beam that hits nothing clears nothing, and a robot that has left stays marked.
      obstacle_layer: {scan: {inf_is_valid: true}}
      voxel_layer: {scan: {inf_is_valid: true}}
