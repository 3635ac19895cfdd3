# A task at which a reading was above its limit, or over range.

uint8 NOT_YET_KNOWN=0   # it has not been measured again
uint8 CONFIRMED=1
uint8 NOT_CONFIRMED=2   # it is an alarm all the same

string run_id
string task
builtin_interfaces/Time first_seen
geometry_msgs/Point[<=1] place  # what was looked at, or else the middle of the stations
float64[<=1] peak               # the run's highest value less the background; it may be infinite
float64[<=1] limit
bool over_range
uint8 confirmation
bool simulated
diagnostic_msgs/KeyValue[] info
string text                     # all of it in one line
diagnostic_msgs/KeyValue[] extras
