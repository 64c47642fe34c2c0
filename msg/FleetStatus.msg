std_msgs/Header header
uint64 plan_id
string state               # running, paused, halted (until the operator mends what `detail` says), idle or finished
string detail              # the cause of that state, in words
uint32 swaps
uint32 rejected_proposals
RobotStatus[] robots
