# What robots must obey on the site of a plan. Locations are numbered as in Plan, or in Lanes.
uint64 plan_id
int32[] zone_members        # a, b, zone: the lane between a and b, or the location a = b, is in the zone
int32[] roles               # for each location: 0 plain, 1 parking, 2 pass-through, 3 a cut in a lane; or empty
int32[] slow_lanes          # from, to for each lane that has a speed limit
float64[] speed_limits_mps  # one for each of those
