from .._instance cimport Instance
from ._admission cimport Admission
from ._docking cimport Docking
from ._pricing cimport Pricing
from ._recreation cimport Recreation
from ._rewiring cimport Rewiring
from ._ruin cimport Ruin
from ._schedule cimport Schedule

cdef enum:
    FEW_STRINGS
    MANY_STRINGS
    CRITICAL_STRINGS
    MOMENT
    SCATTER
    INVERSION
    DISPLACEMENT
    TAIL_EXCHANGE
    RELAY
    LOOP_EXCHANGE
    ADMISSION
    MUTATIONS

cdef struct WalkSettings:
    # The fields of cooling.WalkSettings.
    double temperature
    double softness
    double travel_weight
    double helper_weight
    double finish_weight
    double leniency
    double cap
    double ramp
    double knee
    double slope
    int longest_string
    double anchor_sparing
    bint is_hasty
    double thrift
    double impatience


cdef class Mutator:
    cdef Instance problem
    cdef Schedule plan
    cdef Ruin ruin
    cdef Rewiring rewiring
    cdef Recreation recreation
    cdef Admission admission
    cdef Docking docking
    cdef Pricing pricing
    cdef WalkSettings settings
    cdef double loyalty, reference

    cdef void settle(self) noexcept nogil
    cdef bint mutate(self, int mutation, double acceptable) noexcept nogil
    cdef bint move_tasks(self, int mutation, double acceptable) noexcept nogil
    cdef bint admit(self) noexcept nogil
    cdef bint rewire(self, int mutation) noexcept nogil
    cdef void draw_prices(self) noexcept nogil
    cdef double cost(self) noexcept nogil
    cdef double energy(self) noexcept nogil
