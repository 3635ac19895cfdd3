"""Clients of the running nodes."""
