"""A lower bound on the length of any routes through some stops, after Held and Karp (1970)."""

import numpy as np

from libc.math cimport INFINITY
from libc.stdint cimport int32_t


def tree_bound(metres, profiles, stations, stop_of, depots, int rounds):
    """Routes from and to `depots` that visit one station of each stop are no shorter than this.

    With the depots merged and each route's last leg cut off, the routes are a spanning tree.
    Tolls on the stops leave all routes' ranking alone, since each stop is entered and left
    once, but push the cheapest tree towards them.
    """
    stops = stop_of.max() + 1
    to_depot = np.min(
        [metres[profile][np.ix_(depots, stations)].min(axis=0) for profile in profiles], axis=0
    )
    nearest = np.full(stops, np.inf)
    np.minimum.at(nearest, stop_of, to_depot)
    first = np.searchsorted(stop_of, np.arange(stops + 1)).astype(np.int32)
    tolls, best = np.zeros(stops), 0.0
    for turn in range(rounds):
        degrees = np.zeros(stops, dtype=np.int32)
        length = _cheapest_tree(metres, profiles, stations, first, nearest, tolls, degrees)
        # At least one route has a last leg, and each robot's route has at most one.
        last_legs = np.argsort(nearest + tolls, kind="stable")[:len(depots) // 2]
        last_legs = last_legs[:max(1, np.count_nonzero((nearest + tolls)[last_legs] < 0))]
        degrees[last_legs] += 1
        best = max(best, length + (nearest + tolls)[last_legs].sum() - 2 * tolls.sum())
        tolls += (degrees - 2) * (0.3 * best / stops * 0.01 ** (turn / <double>rounds))
    return best


cdef double _cheapest_tree(
    const double[:, :, ::1] metres, const int32_t[::1] profiles, const int32_t[::1] stations,
    const int32_t[::1] first, const double[::1] to_depot, const double[::1] tolls,
    int32_t[::1] degrees,
):
    """Prim's algorithm from the merged depot. Adds each stop's edges to `degrees`."""
    cdef int left = tolls.shape[0], index, closest = 0, stop, other, profile, here, there
    cdef double[::1] cost = np.add(to_depot, tolls)
    cdef int32_t[::1] outside = np.arange(left, dtype=np.int32)
    cdef int32_t[::1] parent = np.full(left, -1, dtype=np.int32)
    cdef double[::1] reach = np.empty(stations.shape[0])
    cdef double total = 0.0, edge, lowest
    cdef const double* row
    closest = np.argmin(cost)
    with nogil:
        while left:
            stop = outside[closest]
            left -= 1
            for index in range(closest, left):
                outside[index] = outside[index + 1]
            total += cost[stop]
            degrees[stop] += 1
            if parent[stop] >= 0:
                degrees[parent[stop]] += 1
            reach[:] = INFINITY
            for profile in range(profiles.shape[0]):
                for here in range(first[stop], first[stop + 1]):
                    row = &metres[profiles[profile], stations[here], 0]
                    for there in range(stations.shape[0]):
                        reach[there] = min(reach[there], row[stations[there]])
            closest, lowest = 0, INFINITY
            for index in range(left):
                other, edge = outside[index], INFINITY
                for there in range(first[other], first[other + 1]):
                    edge = min(edge, reach[there])
                edge += tolls[stop] + tolls[other]
                if edge < cost[other]:
                    cost[other], parent[other] = edge, stop
                if cost[other] < lowest:
                    closest, lowest = index, cost[other]
    return total
