# The executor's state at one moment. The arrays have one item per robot.
uint64 plan_id
uint32 order_version
uint32 rejected_proposals
uint32 revision     # changes whenever a delay begins, ends or gets a new estimate
int32[] reached
int32[] released
float64[] delays_s  # how much longer the robot is expected to stand still
