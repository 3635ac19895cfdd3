"""The default solver: subpopulations whose mutations work on the schedule itself."""
