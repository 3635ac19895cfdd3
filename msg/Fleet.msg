std_msgs/Header header  # frame_id is the map's, or empty
Robot[] robots
diagnostic_msgs/KeyValue[] extras
