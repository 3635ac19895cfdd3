"""The paper's three case studies, on any missions."""
