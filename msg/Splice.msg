# Takes the place of Proposal once routes are live: new ends of routes, and new Type-2 edges.
uint64 plan_id
uint32 order_version  # the routes that this changes
Tail[] tails          # their visits queue last, unless `queues` has their location
int32[] queues        # robot and route index of each visit of each changed location, in passing order
float64 gain_s        # the total time it is expected to save
float64 search_s
