string plan_id
float64 progress  # the time of that plan which the robot has got to; infinite at the track's end
bool is_followed  # once it is not, it never is again
