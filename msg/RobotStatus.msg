string robot
string state                # unseen, moving, waiting, delayed, silent, off_route,
                            # beyond_permission, bad_pose or arrived; on live routes also
                            # idle, dwelling, holding, blocked, joining or leaving
uint32 reached
uint32 released
uint32 moves                # the index at which its route ends
string location             # where it last arrived
float64 x                   # its last reported position
float64 y
float64 expected_arrival_s  # from now
string waits_for            # the robot that keeps it from going on, or empty
string held_up_by           # the delayed or faulty robot that prevents its arrival, or empty
string detail               # the cause of its state, in words
