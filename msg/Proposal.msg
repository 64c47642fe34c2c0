# New Type-2 edges: each visit waits for the one listed before it at its location.
uint64 plan_id
uint32 order_version  # the version of the passing order that this proposal changes
int32[] visits        # all visits of each changed location, in the new passing order
float64 gain_s        # the total travel time it is expected to save
float64 search_s
