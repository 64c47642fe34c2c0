# The lanes that live routes may use. The plan's own locations come first, and keep their numbers.
uint64 plan_id
string[] location_names
float64[] positions_m  # x, y for each location
int32[] tails          # for each lane, its start location; a two-way lane is listed twice
int32[] heads          # for each lane, its end location
Traffic traffic
