# An executor's whole state, for the planner and its peers. It is repeated, so a lost one does no
# harm. docs/execution.md explains the states, and docs/glossary.md the words.

uint8 IDLE=0
uint8 NAVIGATE=1
uint8 WAIT_FOR_TEAM=2
uint8 MEASURE=3
uint8 RETURN_HOME=4
uint8 CHARGE=5
uint8 HOME=6
uint8 STRANDED=7
uint8 TURN_BACK=8
uint8 HELD=9
uint8 FAULT=10

uint8 SENSOR_CALLED=1
uint8 SENSOR_NONE=2
uint8 SENSOR_IGNORED=3       # a driver serves `measure`, but `use_sensor` is off

RobotStatus status           # as on mission_status; its `round` is the attempt, and `hold` unused
uint8 state
string waits_for             # completes "it waits for"
string unfit                 # why it cannot measure, although it may drive
string needs_plan            # why it cannot follow its track
uint8 sensor
bool[<=1] at_home            # none without a fresh pose
bool is_at_rest
bool hears_planner
uint64 barrier_seen
uint64 barrier_confirmed

uint32 revision              # of the task at whose station it stands
uint32[] receipt_revisions   # for each of the status's receipts
string[] given_up_causes     # for each of the status's given_up
string[] missed              # the tasks of this plan that it has no time or charge for
uint32 next_stop             # the index of the waypoint that it heads for
float64[<=1] metres_left     # to that waypoint
string yields_to

TrackProgress[<=1] track
Polyline claim               # what it may drive, or have driven, without hearing anything more

uint32 clock_generation      # it changes whenever its clock is set
ClockLag[] lags
float64 pose_age

float64[<=3] pace            # once learnt: speed, stop overhead, and the spread of a leg's time
float64[<=1] charge          # from 0 to 1
float64[<=1] endurance       # if it is less than stated
float64 docking_time         # the seconds that it takes to get off a dock, and onto one
string charger               # the shared one that it stands on, or is about to
string[] failed_chargers     # those that it has failed to charge at in this run
string[] charger_failures    # for each of them, the cause
string[] actions             # which the planner cancels if this executor dies
diagnostic_msgs/KeyValue[] extras
