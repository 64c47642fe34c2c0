# Everything that a monitor knows about one robot.
uint8 UNSEEN=0
uint8 ON_ROUTE=1
uint8 SILENT=2
uint8 OFF_ROUTE=3
uint8 BEYOND_PERMISSION=4
uint8 BAD_POSE=5

string robot
uint32 reached   # the last route index at which it was measured to arrive
uint32 released  # the last released route index that the monitor knows of
uint8 tracking   # one of the constants; a robot that has yet to join is ON_ROUTE while at rest
bool delayed     # it may move, and has fallen behind
float64 x        # its last accepted position; with BAD_POSE, the position that it jumped to
float64 y
