"""Robots without hardware: physics, the cmd_vel driver, mishaps and Gazebo worlds."""
