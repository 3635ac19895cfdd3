"""Inflation, snapping, travel matrices and paths."""
