# What the planner tells all executors. It is latched and repeated.

uint8 READY=0  # not started
uint8 RUNNING=1
uint8 PAUSED=2
uint8 CANCELLED=3
uint8 FINISHED=4

std_msgs/Header header
string mission_id
string run_id                  # differs each time that a mission starts afresh
string plan_id
builtin_interfaces/Time epoch  # valid once started
uint8 phase
uint64 hold                    # not zero while replanning: begin no measurement
bool has_map                   # whether mission_map applies
Robot[] robots
string[] out_of_service
string[] completed
uint64[] completed_rounds      # for each completed task; zero if it was done before this run
diagnostic_msgs/KeyValue[] extras
