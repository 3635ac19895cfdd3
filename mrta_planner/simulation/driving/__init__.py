"""The `cmd_vel` driver, which is for simulation only."""
