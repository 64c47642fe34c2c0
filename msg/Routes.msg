# What is left of the live routes, end to end, and the passing order in force.
uint64 plan_id
uint32 version     # the number of swaps and other changes of the routes so far
int32[] firsts     # for each robot, the route index of its first visit here
int32[] offsets    # where each robot's visits begin, and then the number of all visits
int32[] locations  # for each visit, its location in Lanes
int32[] order      # all visits, grouped by rising area, each group in its passing order
