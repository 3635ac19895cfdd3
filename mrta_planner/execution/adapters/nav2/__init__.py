"""The back end for Nav2, without ROS: goals, via points, poses and docking."""
