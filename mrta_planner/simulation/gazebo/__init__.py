"""Gazebo worlds for any mission."""
