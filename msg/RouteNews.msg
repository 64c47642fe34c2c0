# Internal, and may change. One change of live routes, or the answer to a TimedSplice.
uint64 plan_id
uint32 version  # of the routes, afterwards
uint64 token    # of the TimedSplice that this answers, or 0
bool is_taken   # whether the routes have changed
Tail[] tails    # what the executor has changed by itself; with none and no token, see /ses/routes
