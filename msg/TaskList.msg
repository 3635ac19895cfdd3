std_msgs/Header header         # frame_id is the map's, or empty
string mission_id              # a new one starts afresh
builtin_interfaces/Time epoch  # zero means the moment at which the mission is started
Task[] tasks
string[] completed             # not planned, and satisfied in "after"
diagnostic_msgs/KeyValue[] extras
