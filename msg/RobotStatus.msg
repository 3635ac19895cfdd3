# All that others need to know of an executor. It is repeated, so a lost one does no harm.

uint8 IDLE=0       # no mission is running, or the robot has no route
uint8 DRIVING=1
uint8 WAITING=2    # for its partners, a window, another task or a new plan
uint8 MEASURING=3
uint8 HOME=4       # its route is finished
uint8 FAILED=5     # see detail

std_msgs/Header header
uint64 sequence               # orders the statuses of one instant
string robot
string run_id
string plan_id
uint8 state
string task                   # empty on the way home
geometry_msgs/Pose[<=1] pose  # in the map's frame
string detail

uint64 token                  # not zero while it stands ready for the task
builtin_interfaces/Time start # the start that it proposes, or once measuring the agreed one
uint64 round                  # not zero while measuring: the sum of the team's tokens
Receipt[] receipts            # those that the planner has not yet listed as completed
string[] given_up             # tasks of this plan that it could not do
uint64 hold                   # the MissionState.hold that it obeys

float64 speed                 # these three are for drivers that avoid each other
float64 right_of_way          # the higher one goes first
geometry_msgs/Point[] intent  # the next few metres of its path
diagnostic_msgs/KeyValue[] extras
