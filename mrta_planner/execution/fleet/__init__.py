"""When to plan, what is done and who is in trouble. This runs in the planner."""
