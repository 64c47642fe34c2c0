# A fleet of TurtleBot3 Burgers under Nav2, each in the namespace of its name. Use it as params_file.
/**:
  ros__parameters:
    robot_radius_m: 0.11
    max_speed_mps: 0.2
    max_turn_rate_radps: 1.0
    # For AMCL with nav2_overlay.yaml. docs/nav2.md says how to measure your own.
    pose_error_m: 0.15
    arrival_tolerance_m: 0.25
    pose_type: tf
    tf_topic: /{robot}/tf
    tf_base_frame: base_link
