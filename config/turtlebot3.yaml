# A fleet of TurtleBot3 Burgers under Nav2, each in the namespace of its name. Use it as params_file.
/**:
  ros__parameters:
    robot_radius_m: 0.11
    max_speed_mps: 0.2
    max_turn_rate_radps: 1.0
    pose_type: tf
    tf_topic: /{robot}/tf
    tf_base_frame: base_link
