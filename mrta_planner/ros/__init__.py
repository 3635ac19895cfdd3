"""The nodes and their message conversion: the only package that imports rclpy."""
