# Replaces Proposal once routes are live: new ends of routes, and new Type-2 edges.
uint64 plan_id
uint32 order_version  # the version of the routes that this splice changes
Tail[] tails          # their visits pass last, unless `queues` gives an order for that location
int32[] queues        # robot and route index of each visit of each changed location, in the new
                      # passing order
float64 gain_s        # the total time it is expected to save
float64 search_s
