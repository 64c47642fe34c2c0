# A monitor's whole knowledge of one robot.
uint8 UNSEEN=0
uint8 ON_ROUTE=1
uint8 SILENT=2
uint8 OFF_ROUTE=3
uint8 BEYOND_PERMISSION=4
uint8 BAD_POSE=5

string robot
uint32 reached   # the last route index at which it was measured to arrive
uint32 released  # how far the monitor knows it to be released
uint8 tracking   # one of the constants; a robot that has yet to join is ON_ROUTE while it is at rest
bool delayed     # it may move, and has fallen behind
float64 x        # its last believed position; with BAD_POSE, the one that it has jumped to
float64 y
