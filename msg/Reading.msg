# What one robot has saved of one attempt. Its executor repeats it until the planner has recorded it.

Measurement measurement  # without extras; its `round` is the attempt
uint32 stations
uint32 revision
bool confirmed           # whether its whole team was known to have finished
float64[<=3] errors      # of the position, the heading and, if it had a target, the aim
string message           # the sensor's
float64[<=1] duration    # that was asked for
float64[<=2] target      # x and y of the beam's far end
string void_cause        # why it does not count; then `round` is a number of its own
bool has_failed          # whether the sensor's own answer is that cause
diagnostic_msgs/KeyValue[] extras
