# One robot's part in one task. Times are seconds since the epoch.

string task
uint32 station
string role
geometry_msgs/Pose pose
geometry_msgs/Point[<=1] look_at
float64 arrive
float64 start
float64 end
string[] partners
float64 earliest
float64[<=1] latest
string[] after
geometry_msgs/Point[] path  # the corners of the leg that leads here, both ends included
diagnostic_msgs/KeyValue[] extras
