# Internal, and may change. A splice whose times give the passing order, so that it depends only on
# the robots that it lists. The arrays of robots have one item for each of those.
uint64 plan_id
uint32 order_version  # the version of the routes that it builds on
uint64 token          # a random number, which the executor's answer repeats
int32[] robots
int32[] firsts        # the route index from which the robot's route is replaced
int32[] goals         # the location of the goal that the new end leads to, or -1
int32[] offsets       # where each robot's `locations` begin, followed by their total number
int32[] locations
int32[] time_offsets  # likewise for `times`
int32[] times         # one for each of the last visits of the new route; the lower passes first
int32[] held_back     # the robots whose goals wait because the floor is crowded
float64 gain_s
float64 search_s
