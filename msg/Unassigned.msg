string UNREACHABLE="unreachable"
string NO_CAPABLE_TEAM="no_capable_team"
string TIME_WINDOW="time_window"
string HOME_BY="home_by"
string PREDECESSOR="predecessor"
string NO_ROOM="no_room"

string task
string reason
string detail
