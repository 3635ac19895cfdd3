"""Tracks on which robots never meet and never cut a beam, and the order in which they pass."""
