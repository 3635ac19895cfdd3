"""Where Gazebo worlds were first released; they live in `simulation.gazebo`."""
