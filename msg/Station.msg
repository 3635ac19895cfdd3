# Where one robot stands for a task.

geometry_msgs/Pose pose
bool fixed_heading                # whether the pose's orientation counts
geometry_msgs/Point[<=1] look_at  # what the sensor aims at
string needs                      # a capability or "any"; empty in a TDLAS measurement
diagnostic_msgs/KeyValue[] extras
