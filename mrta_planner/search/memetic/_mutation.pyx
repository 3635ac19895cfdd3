"""The mutations, and the energy by which their results are judged."""

cimport cython
from libc.math cimport INFINITY, exp, log

from .._instance cimport team_size
from .._random cimport below, uniform
from ._pricing cimport NO_RAMP
from ._schedule cimport finish_of

MUTATION_COUNT, ADMISSION_INDEX = MUTATIONS, ADMISSION

cdef int FEW = 7, MANY = 13  # the most stations of a small ruin, and what a large one adds
cdef int RETRIED = 20  # absent tasks near a ruin that may get a chance
cdef int MOST_REVERSED = 5  # anchors that an inversion may place anew
cdef int NOISY_STATIONS = 4  # a mission of this size gets noisy prices every second time

# So many stations that a relay scans, or nodes that a rewiring changes, cost one insertion.
cdef int SCANNED = 64, CHANGED = 16
# A rewiring may add this many temperatures of travel. It is a near miss if it then lengthens
# the makespan by no more than this share and this many temperatures.
cdef double ALLOWANCE = 2.5, NEAR_MISS_SHARE = 0.02, NEAR_MISS_HEAT = 5.0

# See _pricing.pxd. The spreads are those of a value's logarithm.
cdef double SLOPE_SPREAD = 2.0, NOISE_SPREAD = 7.0, NO_CREDIT_CHANCE = 0.15
cdef double DEAREST_WAITING = 0.3, BLINK = 0.02, SLOPE_AT_THE_CAP = 10.0

# For missions with batteries; see _docking.pyx.
cdef double SHIFT_CHANCE = 0.1, SPLIT_CHANCE = 0.15
cdef int REPAIRS = 2
cdef double OVER_THE_CAP = 1e6  # the energy of a second of makespan, while travel is polished


@cython.final
cdef class Mutator:
    """`loyalty` is the share of the makespan that moving one station off its usual robot costs."""

    def __init__(self, Schedule plan, layout, double loyalty):
        self.problem, self.plan, self.loyalty = plan.problem, plan, loyalty
        self.ruin = Ruin(plan, layout.neighbours)
        self.rewiring = Rewiring(plan, layout.neighbours)
        self.recreation = Recreation(plan, layout)
        self.admission = Admission(plan, self.ruin, self.recreation, layout)
        self.ruin.random = self.rewiring.random = self.admission.random = &self.pricing.random
        self.recreation.pricing, self.docking = &self.pricing, self.recreation.docking
        self.docking.random = &self.pricing.random

    cdef void settle(self) noexcept nogil:
        """Take the timed schedule as the one that the next mutations start from."""
        if self.problem.has_batteries:
            self.docking.trips.weigh_on_the_prices()
        self.plan.keep()
        self.reference = self.plan.makespan

    cdef bint mutate(self, int mutation, double acceptable) noexcept nogil:
        """Returns whether the schedule is valid and finished. If not, the caller must undo."""
        cdef bint is_valid
        if not self.problem.has_batteries:
            return self.move_tasks(mutation, acceptable)
        self.recreation.is_wary = self.problem.has_rules or not self.admission.absent.empty()
        if uniform(&self.pricing.random) < SHIFT_CHANCE:
            is_valid = self.docking.shift() and self.docking.complete(0.0, 0)
        else:
            is_valid = self.move_tasks(mutation, acceptable) and (
                self.docking.complete(SPLIT_CHANCE, REPAIRS)
                or (self.recreation.is_wary and self.docking.complete(0.0, REPAIRS))
            )
        if is_valid:
            self.docking.trips.impose()
        return is_valid

    cdef bint move_tasks(self, int mutation, double acceptable) noexcept nogil:
        cdef int seed = self.ruin.some_station(), wanted = -1, task
        cdef int few = 1 + below(&self.pricing.random, FEW)
        cdef int many = below(&self.pricing.random, MANY)
        self.ruin.removed.clear()
        self.ruin.longest = self.settings.longest_string
        self.ruin.spares_anchors = uniform(&self.pricing.random) < self.settings.anchor_sparing
        self.recreation.is_hasty = self.settings.is_hasty and not (
            self.problem.has_rules or self.problem.has_batteries
        )
        self.draw_prices()
        if mutation == ADMISSION:
            return self.admit()
        if not self.admission.absent.empty() and below(&self.pricing.random, 2):
            wanted = self.admission.some_task()
            seed = self.problem.first_station[wanted]
            seed += below(&self.pricing.random, team_size(self.problem, wanted))
        if mutation in (CRITICAL_STRINGS, MOMENT, RELAY):
            if not (self.plan.is_timed or self.recreation.is_hasty):
                self.plan.retime()

        if mutation == FEW_STRINGS:
            self.ruin.strings(seed, few)
        elif mutation == MANY_STRINGS:
            self.ruin.strings(seed, FEW + many)
        elif mutation == CRITICAL_STRINGS:
            self.ruin.strings(self.ruin.critical_station(), 1 + many)
        elif mutation == MOMENT:
            self.ruin.moment(seed, 2 + many)
        elif mutation == SCATTER:
            self.ruin.scatter(seed, (few + 1) // 2)
        elif not self.rewire(mutation):
            # An inversion that only a few anchors forbid may work once they are placed anew.
            if not 0 < <int>self.rewiring.reversed_anchors.size() <= MOST_REVERSED:
                return False
            for task in self.rewiring.reversed_anchors:
                self.ruin.take(task)
            if not self.plan.retime():
                return False
        elif self.energy() < acceptable:
            return True
        elif self.plan.makespan > (
            (1 + NEAR_MISS_SHARE) * self.reference + NEAR_MISS_HEAT * self.settings.temperature
        ):
            return False
        else:
            # A near miss may only need tidying up around the cut.
            self.ruin.strings(self.rewiring.junction, FEW + many)

        if not self.admission.absent.empty():
            self.ruin.removed.push_back(self.admission.some_task())
            self.admission.add_nearby(seed, below(&self.pricing.random, RETRIED), self.ruin.removed)
        return self.recreation.insert_all(self.ruin.removed, wanted)

    cdef bint admit(self) noexcept nogil:
        """An absent task comes first, whatever must go for it, and often its group comes next."""
        cdef int wanted
        if self.admission.absent.empty():
            return False
        if below(&self.pricing.random, 2):
            wanted = self.admission.valuable_task()
        else:
            wanted = self.admission.some_task()
        if not self.admission.make_room(wanted):
            return False
        if below(&self.pricing.random, 2):
            self.recreation.admit_group_of(wanted)
        else:
            self.admission.add_nearby(
                self.problem.first_station[wanted], self.ruin.removed.size(), self.ruin.removed
            )
        return self.recreation.insert_all(self.ruin.removed, -1)

    cdef bint rewire(self, int mutation) noexcept nogil:
        cdef double allowance = ALLOWANCE * self.settings.temperature
        cdef bint is_valid
        allowance *= uniform(&self.pricing.random)
        self.rewiring.reversed_anchors.clear()
        if mutation == INVERSION:
            is_valid = self.rewiring.invert(allowance)
        elif mutation == DISPLACEMENT:
            is_valid = self.rewiring.displace(allowance)
        elif mutation == TAIL_EXCHANGE:
            is_valid = self.rewiring.exchange_tails(allowance)
        elif mutation == RELAY:
            is_valid = self.rewiring.relay(&self.pricing, allowance)
            self.recreation.count_work(1 + self.problem.stations // SCANNED)
        else:
            is_valid = self.rewiring.exchange_loops()
        self.recreation.count_work(1 + self.plan.changed.size() // CHANGED)
        return is_valid

    cdef void draw_prices(self) noexcept nogil:
        """Each mutation prices a little differently, so that it finds other plans."""
        cdef Pricing* pricing = &self.pricing
        pricing.slope = self.settings.slope * exp(SLOPE_SPREAD * (uniform(&pricing.random) - 0.5))
        pricing.ramp, pricing.knee = self.settings.ramp, self.reference - self.settings.knee
        pricing.credit = uniform(&pricing.random) >= NO_CREDIT_CHANCE
        pricing.waiting = DEAREST_WAITING * uniform(&pricing.random)
        pricing.helper_weight = self.settings.helper_weight
        pricing.blink, pricing.noise = BLINK, 0.0
        # The smaller the mission, the more often the greedy choice is the only one ever tried.
        if below(&pricing.random, self.problem.stations + NOISY_STATIONS) < NOISY_STATIONS:
            pricing.noise = pricing.slope * self.reference
            pricing.noise *= exp(-NOISE_SPREAD * uniform(&pricing.random))
        if self.settings.cap < INFINITY:
            pricing.knee, pricing.ramp = self.settings.cap, NO_RAMP
            pricing.slope *= SLOPE_AT_THE_CAP

    cdef double cost(self) noexcept nogil:
        return self.plan.makespan * (1 + self.loyalty * self.plan.totals.moved)

    cdef double energy(self) noexcept nogil:
        """The makespan alone is a plateau, so travel and the other robots' finishes count too.

        The soft maximum is s log(sum(exp(finish / s))), which lies between the makespan and
        s log(robots) above it. It is counted once for each robot, to be of the travel's size.
        """
        cdef double nearly_last = 0.0, finishes = 0.0, finish, soft_maximum
        cdef double travel = self.plan.totals.travel + self.plan.detours
        cdef int robot
        if self.settings.cap < INFINITY:
            return travel + OVER_THE_CAP * max(0.0, self.cost() - self.settings.cap)
        for robot in range(self.problem.robots):
            finish = finish_of(self.plan, robot)
            finishes += finish
            nearly_last += exp((finish - self.plan.makespan) / self.settings.softness)
        travel -= (1 - self.settings.helper_weight) * self.plan.totals.helper_travel
        soft_maximum = self.cost() + self.settings.softness * log(nearly_last)
        return (
            self.settings.travel_weight * travel
            + (1 - self.settings.travel_weight) * self.problem.robots * soft_maximum
            + self.settings.finish_weight * finishes
        )
