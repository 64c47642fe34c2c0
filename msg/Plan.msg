# The plan that the executor runs. Robot i's k-th visit has the number offsets[i] + k.
std_msgs/Header header
uint64 plan_id           # rises with every plan that is started
string[] robots
int32[] offsets          # where each robot's visits begin, followed by the total number of visits
int32[] locations        # for each visit, its location
int32[] times            # for each visit, the planned time of entering
string[] location_names
float64[] positions_m    # x, y for each location
float64[] walls_m        # centre x, centre y, width, height, yaw for each rectangle
float64[] origins        # x, y, yaw for each robot: its start in the fleet's first plan
