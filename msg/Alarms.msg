# All alarms that stand, and how many tasks have each verdict. It is latched, and repeated every
# second: an empty list means nothing once it is old, or while tasks are not inspected.

std_msgs/Header header
string mission_id
string run_id
Alarm[] alarms        # the highest first, and then those of earlier runs
uint32 not_inspected
uint32 no_reading
uint32 clear
uint32 read
diagnostic_msgs/KeyValue[] extras
