"""Missions, plans and settings as frozen dataclasses. Imports nothing else of ours."""
