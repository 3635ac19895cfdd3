"""Mission, task table, map, plan and progress files."""
