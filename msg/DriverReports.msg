# Internal, and may change. What one driver says of its robots, once a second.
uint64 plan_id
bool takes_ways_back  # whether its robots give up a permission for a way back
string[] robots
int64[] rests_at      # the route index at which each has come to rest with nothing left, or -1
string[] troubles     # why each makes no progress, or empty
