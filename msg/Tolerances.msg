# The executor's tolerances. Monitors and drivers use these in place of their own parameters.
float64 arrival_tolerance_m
float64 pose_error_m
