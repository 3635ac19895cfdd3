"""The two genetic algorithms of Liu and Kroll (arXiv 1606.00601)."""
