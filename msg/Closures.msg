std_msgs/Header header
Closure[] closures
