from libc.stdint cimport uint64_t


cdef inline uint64_t next_bits(uint64_t* state) noexcept nogil:
    # SplitMix64 (Steele, Lea and Flood, 2014): one word of state, the same on every platform.
    state[0] += 0x9E3779B97F4A7C15ULL
    cdef uint64_t bits = (state[0] ^ (state[0] >> 30)) * 0xBF58476D1CE4E5B9ULL
    bits = (bits ^ (bits >> 27)) * 0x94D049BB133111EBULL
    return bits ^ (bits >> 31)


cdef inline int below(uint64_t* state, int count) noexcept nogil:
    return ((next_bits(state) >> 32) * <uint64_t>count) >> 32


cdef inline double uniform(uint64_t* state) noexcept nogil:
    return (next_bits(state) >> 11) * (1.0 / 9007199254740992.0)
