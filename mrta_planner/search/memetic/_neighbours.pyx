"""Each station's nearest other stations."""

import numpy as np

from libc.math cimport INFINITY
from libc.stdint cimport int32_t
from libcpp.algorithm cimport partial_sort
from libcpp.utility cimport pair
from libcpp.vector cimport vector


def nearest_stations(const double[:, :, ::1] metres, const int32_t[::1] ground, int wanted):
    """[station, k], nearest first, by the distances on each station's `ground`."""
    cdef int count = ground.shape[0], station, other, rank
    neighbours = np.empty((count, wanted), dtype=np.int32)
    cdef int32_t[:, ::1] rows = neighbours
    cdef vector[pair[double, int]] row
    row.resize(count)
    with nogil:
        for station in range(count):
            for other in range(count):
                row[other].first = metres[ground[station], station, other]
                row[other].second = other
            row[station].first, row[station].second = INFINITY, count
            partial_sort(row.begin(), row.begin() + wanted, row.end())
            for rank in range(wanted):
                rows[station, rank] = row[rank].second
    return neighbours
