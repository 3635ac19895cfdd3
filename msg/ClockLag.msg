# The least that a partner's heartbeats seemed to take: their delay, less its clock's lead.

string robot
uint32 clock_generation  # the partner's
float64 seconds
