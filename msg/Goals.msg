# Each robot's most recently ended goal, followed by all open goals.
std_msgs/Header header
GoalState[] goals
