# A shared charger that one robot may use, and its ways there.

string name
geometry_msgs/Pose pose  # where the robot stands for it, as snapped to the map
string[] robots          # all that may use it; none means the whole fleet
string dock_id
Polyline[] ways          # from the start, then from each waypoint; empty where others are nearer
Polyline way_home
