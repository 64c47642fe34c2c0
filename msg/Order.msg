# The passing order in force.
uint64 plan_id
uint32 version  # the number of swaps so far
int32[] visits  # all visits of each location whose order differs from the plan's, in passing order
