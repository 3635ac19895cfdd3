from libc.stdint cimport uint64_t

from .._random cimport uniform

cdef extern from *:
    const double NO_RAMP "1e-9"

cdef struct Pricing:
    # What an insertion costs: its detour, and what it adds to a way that is nearly the longest.
    uint64_t random
    double knee  # ways shorter than this are free
    double ramp  # over this many seconds past the knee, the price of a second rises to `slope`
    double slope
    double credit  # 1 if a way's present lateness is not charged again, else 0
    double waiting  # the price of a second that a robot waits for its team
    double helper_weight  # the price of a second of a helper's detour
    double blink  # the chance to overlook a place
    double noise  # the most that chance adds to a price


cdef inline double lateness(Pricing* pricing, double way) noexcept nogil:
    """The integral of a second's price, which rises evenly over the ramp and then stays."""
    cdef double over = max(way - pricing.knee, 0.0), rising = min(over, pricing.ramp)
    return pricing.slope * (over - rising + 0.5 * rising * rising / pricing.ramp)


cdef inline double jitter(Pricing* pricing) noexcept nogil:
    return pricing.noise * uniform(&pricing.random) if pricing.noise else 0.0


cdef inline bint overlooks(Pricing* pricing) noexcept nogil:
    return uniform(&pricing.random) < pricing.blink
