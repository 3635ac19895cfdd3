"""What a run has measured and what it has not, from its record and the robots' own files."""
