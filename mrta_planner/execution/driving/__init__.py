"""The `cmd_vel` driver for simulation, and the simulator that it drives in."""
