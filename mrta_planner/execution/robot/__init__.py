"""One robot's way through its route. This runs in each executor."""
