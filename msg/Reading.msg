# What one robot has saved of one attempt. Its executor repeats it until the planner has recorded it.

Measurement measurement  # without extras; its `round` is the attempt
uint32 stations
uint32 revision
bool confirmed           # whether its whole team was known to have finished
float64[<=3] errors      # of the position, the heading and, if it had a target, the aim
diagnostic_msgs/KeyValue[] extras
