std_msgs/Header header
uint64 plan_id
string state               # running, paused, idle, finished, or halted (until the operator fixes
                           # the problem in `detail`)
string detail              # the cause of that state, in words
uint32 swaps
uint32 rejected_proposals
RobotStatus[] robots
