"""Carrying a plan out, without ROS. This level holds what robots and planner share."""
