# Where live routes may lead. The plan's own locations come first, and keep their numbers.
uint64 plan_id
string[] location_names
float64[] positions_m  # x, y for each location
int32[] tails          # for each lane, where it begins; a two-way lane is here twice
int32[] heads          # and where it ends
Traffic traffic
