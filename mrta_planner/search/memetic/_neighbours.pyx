"""Each station's nearest other stations."""

import numpy as np

from libc.stdint cimport int32_t
from libcpp.algorithm cimport pop_heap, push_heap, sort_heap
from libcpp.utility cimport pair
from libcpp.vector cimport vector


def nearest_stations(const double[:, :, ::1] metres, const int32_t[::1] profile, int wanted):
    """[station, k], nearest first, by the distances on each station's `profile`."""
    cdef int count = profile.shape[0], station, other, rank
    neighbours = np.empty((count, wanted), dtype=np.int32)
    cdef int32_t[:, ::1] rows = neighbours
    cdef vector[pair[double, int]] nearest  # a heap with the furthest in front
    cdef const double* row
    with nogil:
        for station in range(count):
            row = &metres[profile[station], station, 0]
            nearest.clear()
            for other in range(count):
                if other == station:
                    continue
                if <int>nearest.size() == wanted:
                    if row[other] >= nearest.front().first:
                        continue
                    pop_heap(nearest.begin(), nearest.end())
                    nearest.pop_back()
                nearest.push_back(pair[double, int](row[other], other))
                push_heap(nearest.begin(), nearest.end())
            sort_heap(nearest.begin(), nearest.end())
            for rank in range(wanted):
                rows[station, rank] = nearest[rank].second
    return neighbours
