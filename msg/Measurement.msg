# One station of a completed task. Run, task, station and round identify it.

std_msgs/Header header
string mission_id
string run_id
string task
uint32 station
uint64 round
string robot
string role
builtin_interfaces/Time start
builtin_interfaces/Time end
geometry_msgs/Pose pose
diagnostic_msgs/KeyValue[] values
diagnostic_msgs/KeyValue[] extras
