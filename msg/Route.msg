# With no waypoints and no path home, the robot is not in the plan and stays where it is.

std_msgs/Header header
string mission_id
string plan_id
builtin_interfaces/Time epoch
string robot
geometry_msgs/Pose start
geometry_msgs/Pose home
Waypoint[] waypoints
geometry_msgs/Point[] path_home
float64 finish
diagnostic_msgs/KeyValue[] extras
