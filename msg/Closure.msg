# Something that the operator has closed.
string kind                   # place, lane or obstacle
string[] names                # the place, the lane's two ends, or the robot that stands there
geometry_msgs/Point[] points  # the position for each name
