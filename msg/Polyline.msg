# The corners of a path, in the map's frame.

float64[] x
float64[] y
