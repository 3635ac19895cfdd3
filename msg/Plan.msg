std_msgs/Header header
string mission_id
string plan_id
builtin_interfaces/Time epoch
float64 makespan
float64 lower_bound  # holds for every plan that serves the same tasks
Route[] routes
Unassigned[] unassigned
string[] warnings
diagnostic_msgs/KeyValue[] extras
