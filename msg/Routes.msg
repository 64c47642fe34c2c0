# The remaining part of every live route, concatenated, and the passing order in force.
uint64 plan_id
uint32 version     # the number of swaps and other changes of the routes so far
int32[] firsts     # for each robot, the route index of its first visit here
int32[] offsets    # where each robot's visits begin, followed by the total number of visits
int32[] locations  # for each visit, its location in Lanes
int32[] order      # all visits, grouped by area in ascending order, each group in passing order
