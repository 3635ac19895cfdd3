"""The node `executor`."""
