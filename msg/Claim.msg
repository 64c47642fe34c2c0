# An executor's heartbeat, which tells a second executor that the fleet already has one.
uint64 started_ns  # wall time
bool active        # false while it is still listening for other executors
string host
