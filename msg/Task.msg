# With several stations, a different robot starts at each at the same instant.
# Times are seconds since the epoch.

string id
Station[] stations
float64 duration
float64 earliest      # the window for the start
float64[<=1] latest
string[] after        # those tasks must have ended
float64 priority 1.0
string[] robots       # only these may serve it; empty admits all
diagnostic_msgs/KeyValue[] extras
