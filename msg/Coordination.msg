# The mission state, with all that only executors need. It is latched and repeated.

MissionState state        # as on mission_state, without extras
uint64 barrier            # the latest one
bool is_holding           # whether that is up, so that no plan is released
bool is_plan_revoked      # the old plan may cross a new keep-out area, so everybody stands
bool has_keepout
bool has_traffic
string judged_value       # the `value` of the mission's `readings`, if it has any
float64[<=1] lowest_limit
string[] removed          # carried off, and in nobody's way
string[] away             # they may have left home, and have not been seen back

string[] charged_robots   # what each one's battery holds at least, for a restarted executor
float64[] charges

uint64[] recorded_attempts  # the readings that the planner has lately saved
uint32[] recorded_stations
diagnostic_msgs/KeyValue[] extras
