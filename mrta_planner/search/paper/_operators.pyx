"""The paper's ranking, mutations, crossover and new apportions, on batches and in place."""

import numpy as np

from libc.math cimport M_PI, cos, log, round, sqrt
from libc.stdint cimport int32_t, int64_t, uint64_t

from .._random cimport below, uniform

cdef enum:  # in the order of settings.MUTATIONS
    SWAP
    INSERTION
    INVERSION
    DISPLACEMENT


def rank_within(groups, const double[::1] makespans):
    """Sort each row of individuals, best first, and return the rows."""
    cdef int64_t[:, ::1] members = groups
    cdef Py_ssize_t group, index, place
    cdef int64_t member
    with nogil:
        for group in range(members.shape[0]):
            for index in range(1, members.shape[1]):
                member, place = members[group, index], index
                while place and makespans[members[group, place - 1]] > makespans[member]:
                    members[group, place] = members[group, place - 1]
                    place -= 1
                members[group, place] = member
    return groups


def mutate(int32_t[:, ::1] genes, const int64_t[::1] operators, uint64_t seed):
    """Apply to each row the operator of that number. Any other number leaves the row alone."""
    cdef int length = genes.shape[1], low, high, cut
    cdef Py_ssize_t row
    if length < 2:
        return
    with nogil:
        for row in range(genes.shape[0]):
            low, high = _two_places(&seed, length)
            if operators[row] == SWAP:
                genes[row, low], genes[row, high] = genes[row, high], genes[row, low]
            elif operators[row] == INVERSION:
                _reverse(genes, row, low, high)
            elif operators[row] == INSERTION:
                cut = low + 1 if below(&seed, 2) else high
                _exchange_blocks(genes, row, low, cut, high)
            elif operators[row] == DISPLACEMENT:
                _displace(genes, row, low, high, &seed)


def reapportion(
    int32_t[:, ::1] apportions, const double[::1] mean, double deviation, int genes, double rate,
    uint64_t seed,
):
    """With probability `rate`, draw a row anew: normal numbers from 1 to `genes`, sorted."""
    cdef Py_ssize_t row, index, place
    cdef double drawn
    with nogil:
        for row in range(apportions.shape[0]):
            if uniform(&seed) >= rate:
                continue
            for index in range(apportions.shape[1]):
                drawn = 0
                while not 1 <= drawn <= genes:
                    drawn = round(mean[index] + deviation * _standard_normal(&seed))
                place = index
                while place and apportions[row, place - 1] > drawn:
                    apportions[row, place] = apportions[row, place - 1]
                    place -= 1
                apportions[row, place] = <int32_t>drawn


def cross_pairs(int32_t[:, ::1] genes, const int64_t[::1] first_rows, uint64_t seed):
    """Partially mapped crossover between each given row and the next."""
    cdef int length = genes.shape[1], low, high, place, side, gene, other
    cdef int32_t[:, ::1] where = np.empty((2, length), dtype=np.int32)
    cdef int32_t[:, ::1] donated = np.empty((2, length), dtype=np.int32)
    cdef Py_ssize_t pair, row
    if length < 2:
        return
    with nogil:
        for pair in range(first_rows.shape[0]):
            low, high = _two_places(&seed, length)
            for side in range(2):
                for place in range(length):
                    gene = genes[first_rows[pair] + side, place]
                    where[side, gene], donated[1 - side, place] = place, gene
            # Swapping each donated gene into its place follows PMX's chains of mappings.
            for side in range(2):
                row = first_rows[pair] + side
                for place in range(low, high + 1):
                    gene, other = donated[side, place], genes[row, place]
                    genes[row, where[side, gene]], genes[row, place] = other, gene
                    where[side, other], where[side, gene] = where[side, gene], place


cdef inline double _standard_normal(uint64_t* seed) noexcept nogil:
    cdef double radius = sqrt(-2 * log(1 - uniform(seed)))
    return radius * cos(2 * M_PI * uniform(seed))


cdef inline (int, int) _two_places(uint64_t* seed, int length) noexcept nogil:
    cdef int one = below(seed, length), other = below(seed, length - 1)
    other += other >= one
    return min(one, other), max(one, other)


cdef inline void _displace(
    int32_t[:, ::1] genes, Py_ssize_t row, int low, int high, uint64_t* seed
) noexcept nogil:
    """Move the string from `low` to `high` to another place among the remaining genes."""
    cdef int others = genes.shape[1] - (high - low + 1), place
    if others == 0:
        high, others = high - 1, 1
    place = below(seed, others)
    if place < low:
        _exchange_blocks(genes, row, place, low, high)
    else:
        _exchange_blocks(genes, row, low, high + 1, high + 1 + place - low)


cdef inline void _exchange_blocks(
    int32_t[:, ::1] genes, Py_ssize_t row, int low, int cut, int high
) noexcept nogil:
    """Put the genes from `cut` to `high` before those from `low` to `cut`."""
    _reverse(genes, row, low, cut - 1)
    _reverse(genes, row, cut, high)
    _reverse(genes, row, low, high)


cdef inline void _reverse(int32_t[:, ::1] genes, Py_ssize_t row, int low, int high) noexcept nogil:
    while low < high:
        genes[row, low], genes[row, high] = genes[row, high], genes[row, low]
        low += 1
        high -= 1
