# Each robot's last ended goal, and then all open goals.
std_msgs/Header header
GoalState[] goals
