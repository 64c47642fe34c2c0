# A monitor's report. It lists the robots that changed, and twice a second all robots it serves.
uint64 plan_id
uint64 source    # a random number that identifies one run of a monitor
uint64 sequence  # rises with each report of that run
RobotProgress[] robots
