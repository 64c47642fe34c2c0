# Permits one robot to drive through `poses` and stop at the last.
# Cumulative and never taken back: keep the one with the greatest
# (plan_id, released_index, first_index), and ignore all others.
std_msgs/Header header
uint64 plan_id
string robot
uint32 first_index          # the route index of poses[0], where the robot last arrived
uint32 released_index       # the route index of the last pose
geometry_msgs/Pose[] poses  # each faces the direction of arrival; no location appears twice
string[] locations          # the name of each pose
bool ends_at_goal           # the last pose ends the route; the route may later be extended, for a
                            # new goal or to make way for another robot
