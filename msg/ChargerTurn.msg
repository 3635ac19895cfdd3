# A robot's stop at a shared charger comes after another robot's. Stops are indices of waypoints.

uint32 stop
string robot
uint32 its_stop
