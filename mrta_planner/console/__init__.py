"""The live page for operators. It reaches the planner through a client that it is given."""
