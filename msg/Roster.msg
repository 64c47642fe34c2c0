# The robots of a fleet whose routes are live. A robot keeps its number, also when it leaves.
uint8 PRESENT=0
uint8 JOINING=1  # it has no route until it is seen at rest on a free place
uint8 LEAVING=2  # it was removed, but is still seen on what it holds
uint8 GONE=3

uint64 plan_id
uint32 version     # rises with every change
string[] robots
uint8[] presence   # for each robot, one of the constants
