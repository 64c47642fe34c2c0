# The state of one goal.
string goal_id
string robot
string place                # the name of its location
float64 x
float64 y
string state                # queued, waiting, blocked or driving; finally reached, cancelled
                            # or failed
string reason               # the cause of that state, in words
float64 expected_arrival_s  # from now; -1 if that is not known
