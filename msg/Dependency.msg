# A robot goes no further than `time` on its track, until `robot` has got to `until` on its own.

float64 time
string robot
float64 until
