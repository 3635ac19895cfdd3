string name                    # a valid ROS name
geometry_msgs/Pose home
geometry_msgs/Pose[<=1] start  # by default its home
float64 speed 1.0
float64 radius                 # the body plus a safety margin
float64 stop_overhead          # seconds added to each leg
string[] capabilities          # empty means every role
float64 available_at           # seconds since the epoch
float64[<=1] home_by
diagnostic_msgs/KeyValue[] extras
