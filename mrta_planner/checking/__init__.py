"""Checks a plan against its mission, with none of the code that plans."""
