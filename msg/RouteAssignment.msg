# One robot's route, and all that its executor needs to follow it, with or without the planner.

Route route                # as on mission_route, without extras
string run_id
uint64 barrier             # the one that its plan was released from; zero until it is
bool keeps_measuring       # whether the plan counts on the measurement that is running

string[] revised_tasks     # those of its tasks, and those before them, whose revision is not zero
uint32[] revisions

Polyline track             # with traffic
float64[] track_times      # for each of its corners, in seconds since the epoch
Dependency[] dependencies  # in the order of their times
float64 replan_time        # the seconds that the robot allows for standing until a new plan comes

geometry_msgs/Point[<=1] home  # as snapped to the map. The route ends elsewhere if it is cut off.
Polyline[] ways_home       # with home_by or endurance: from the start, then from each waypoint
ChargerAccess[] chargers   # those that it can reach, and that work
ChargerTurn[] turns
diagnostic_msgs/KeyValue[] extras
