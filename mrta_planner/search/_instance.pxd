from libc.stdint cimport int32_t, int64_t, uint8_t


cdef class Instance:
    cdef readonly int robots, tasks, stations, nodes, chargers
    cdef const double[:, :, ::1] metres
    cdef const int32_t[::1] profile, first_station, task_of
    cdef const int32_t[::1] first_before, before, first_behind, behind, idle_docks
    cdef const double[::1] pace, overhead, available_at, home_by, duration, earliest, latest
    cdef const double[::1] endurance, charge, filling, final_reserve
    cdef readonly const int64_t[::1] priority
    cdef const uint8_t[::1] parked, tops_up, sleeps, is_helper
    cdef readonly const uint8_t[::1] is_anchor
    cdef const uint8_t[:, ::1] leads, follows, may_charge
    cdef const double[:, :] way_to_a_dock
    cdef double tolerance
    cdef bint has_rules, has_batteries
    cdef readonly bint is_separable


cdef inline double seconds(Instance problem, int robot, int here, int there) noexcept nogil:
    cdef double metres = problem.metres[problem.profile[robot], here, there]
    return metres * problem.pace[robot] + (problem.overhead[robot] if metres > 0 else 0.0)


cdef inline int start_of(Instance problem, int robot) noexcept nogil:
    return problem.stations + robot


cdef inline int home_of(Instance problem, int robot) noexcept nogil:
    return problem.stations + problem.robots + robot


cdef inline int team_size(Instance problem, int task) noexcept nogil:
    return problem.first_station[task + 1] - problem.first_station[task]


cdef inline bint may_serve(Instance problem, int robot, int station) noexcept nogil:
    return problem.leads[station, robot] or problem.follows[station, robot]


cdef inline int first_of(Instance problem, int task) noexcept nogil:
    return problem.first_station[task]


cdef inline double stay_at(Instance problem, int station) noexcept nogil:
    return problem.duration[problem.task_of[station]]
