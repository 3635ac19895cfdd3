# A robot has finished its part of a task. The task is done once all stations have a receipt
# of the same round.

string task
uint64 round
uint32 station
uint32 stations
diagnostic_msgs/KeyValue[] extras
