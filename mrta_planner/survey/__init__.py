"""From equipment to a mission: where robots stand to see each target."""
