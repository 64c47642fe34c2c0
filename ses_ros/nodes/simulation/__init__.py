"""The ROS side of simulated robots, for the simulator and the Gazebo gate."""
