# Replaces one robot's route from the route index `first` on.
int32 robot
int32 first
int32[] locations
int32 goal  # the location of the goal that it leads to, or -1
