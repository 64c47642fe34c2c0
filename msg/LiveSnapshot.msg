# Replaces Snapshot once routes are live. Most arrays have one item per robot.
Snapshot snapshot     # its revision also changes with the replanner's fields below
int32[] held_offsets  # where each robot's items in `held` begin, followed by the length of `held`
int32[] held          # the locations from the one reached to the last one released
int32[] came_from     # the location before the one reached, or -1
int32[] stops         # the route index beyond which the robot is not released for now

# What the replanner is asked for.
bool reroute
int32[] goals         # a location, or -1
uint8[] stays         # 1 if its route must end at its goal or, without a goal, where it ends now
float64[] dwells_s    # how long the robot stays at its goal
int32[] priority      # all robots, starting with the one whose goal has waited longest
int32[] closed        # the lanes that no route may use beyond what is released
