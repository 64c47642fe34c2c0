# The traffic rules of a plan's site. Locations are numbered as in Plan, or in Lanes.
uint64 plan_id
int32[] zone_members        # triples a, b, zone: the lane a-b, or the location if a = b, is in zone
int32[] roles               # for each location: 0 plain, 1 parking, 2 pass-through, 3 a cut in a
                            # lane; may be empty
int32[] slow_lanes          # from, to for each lane that has a speed limit
float64[] speed_limits_mps  # the limit of each lane in slow_lanes
