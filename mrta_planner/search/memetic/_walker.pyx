"""One thread's part of the search: building a first plan, and annealing walks from a plan."""

import numpy as np

cimport cython
from libc.math cimport fabs, log, sqrt
from libc.stdint cimport int32_t, int64_t, uint8_t, uint64_t
from libcpp.utility cimport pair
from libcpp.vector cimport vector
from posix.time cimport CLOCK_MONOTONIC, clock_gettime, timespec

from .._instance cimport Instance
from .._random cimport uniform
from ._appending cimport Appender
from ._mutation cimport MUTATIONS, WalkSettings, Mutator
from ._pricing cimport NO_RAMP, Pricing
from ._recreation cimport Recreation
from ._schedule cimport AT_THE_HOME, Schedule, is_planned

from .individual import Individual, Walk

cdef double TIE = 1e-10
cdef double FIRST_SLOPE = 1.6, FIRST_WAITING = 0.2  # the first plan's prices; see _pricing.pxd

cdef struct Score:
    # The fields of individual.Score.
    int64_t lost
    double cost
    double travel
    double makespan


cdef double now() noexcept nogil:
    cdef timespec time
    clock_gettime(CLOCK_MONOTONIC, &time)
    return time.tv_sec + 1e-9 * time.tv_nsec


cdef bint beats(Score& one, Score& other) noexcept nogil:
    if one.lost != other.lost:
        return one.lost < other.lost
    if fabs(one.cost - other.cost) > TIE * one.cost:
        return one.cost < other.cost
    return one.travel < other.travel - TIE * (other.travel + other.cost) - TIE


def is_better(Score one, Score other):
    """By priority served, then makespan, then travel."""
    return beats(one, other)


@cython.final
cdef class Walker:
    """Its results depend on a call's arguments alone. Setting ``halt[0]`` ends a call early."""

    cdef Schedule plan
    cdef Mutator mutator
    cdef Appender appender
    cdef const uint8_t[::1] halt
    cdef double[::1] neglect

    def __init__(self, Instance problem, layout, usual_robot, double loyalty, halt):
        self.plan = Schedule(problem, usual_robot)
        self.mutator, self.appender = Mutator(self.plan, layout, loyalty), Appender(self.plan)
        self.halt = halt

    def build(
        self, warm_start, const int32_t[::1] order, uint64_t seed, double seconds, double target=0.0
    ):
        """Give tasks their usual robots and insert the others. Out of time, it appends them.

        With a `target` for the makespan, routes are filled up to it, instead of kept level.
        """
        cdef double deadline = now() + seconds, robots = self.plan.problem.robots
        cdef Pricing* pricing = &self.mutator.pricing
        cdef const int32_t[::1] as_before = warm_start.order
        cdef vector[pair[int, int]] charged_before = warm_start.charged_before
        cdef Recreation recreation = self.mutator.recreation
        cdef Instance problem = self.plan.problem
        cdef Py_ssize_t index
        successors = np.full(self.plan.problem.nodes, -1, dtype=np.int32)
        self.open(None)
        self.plan.read(successors)
        recreation.is_hasty = False
        recreation.is_wary = problem.has_batteries and problem.has_rules
        pricing[0] = Pricing(
            random=seed, knee=target, ramp=NO_RAMP, slope=0.0, credit=0.0, waiting=FIRST_WAITING,
            helper_weight=1.0, blink=0.0, noise=0.0,
        )
        with nogil:
            for index in range(as_before.shape[0]):
                self.appender.append_as_before(as_before[index])
            self.dock_before(charged_before)
            self.plan.retime()
            for index in range(order.shape[0]):
                if is_planned(self.plan, order[index]):
                    continue
                # The first tasks go to different robots, and the later ones to the nearest.
                pricing.slope = FIRST_SLOPE * (1 if target else sqrt(robots / (robots + index)))
                if self.halt[0] or now() > deadline:
                    self.appender.append(order[index])
                elif not (recreation.insert(order[index]) or recreation.is_wary):
                    if self.appender.append(order[index]):
                        self.plan.retime()
            self.plan.retime()
            self.charge()
            self.plan.keep()
        self.plan.write_kept(successors)
        return Individual(successors, self.score())

    def walk(
        self, parent, Score record, settings, const double[::1] rates, int64_t steps,
        double seconds, uint64_t seed, territory=None,
    ):
        """Anneal from `parent` at one temperature. `rates` are the mutations' probabilities.

        A `territory` is a mask of the robots whose routes may change.
        """
        cdef double deadline = now() + seconds, energy, proposed, luck, moved
        cdef double temperature = settings.temperature, impatience = settings.impatience
        cdef const int32_t[::1] start = parent.successors
        cdef int32_t[::1] last = np.empty_like(start), best = np.empty_like(start)
        cdef double[::1] gain = np.zeros(MUTATIONS), work = np.zeros(MUTATIONS)
        cdef double[::1] draws = np.zeros(MUTATIONS)
        cdef int64_t step = 0
        cdef int mutation, task
        cdef bint is_at_record = False, has_record = False, is_valid, is_accepted
        cdef Score score, current
        self.mutator.settings, self.mutator.pricing.random = vars(settings), seed
        self.open(territory)
        self.mutator.ruin.centre = -1
        self.neglect = np.zeros(self.plan.problem.tasks) + parent.neglect
        with nogil:
            self.plan.read(start)
            self.charge()
            self.mutator.settle()
            self.mutator.admission.read()
            current, energy = self.score(), self.mutator.energy()
            while step < steps and not self.halt[0] and now() < deadline:
                step += 1
                mutation = self.draw_mutation(rates)
                luck = -log(1 - uniform(&self.mutator.pricing.random))
                self.mutator.recreation.work = 1
                is_valid = self.mutator.mutate(mutation, energy + luck * temperature)
                work[mutation] += self.mutator.recreation.work
                draws[mutation] += 1
                if impatience:
                    for task in self.mutator.admission.absent:
                        self.neglect[task] += impatience
                if not is_valid:
                    self.plan.undo()
                    continue
                score, proposed = self.score(), self.mutator.energy()
                self.mutator.admission.list_absent()
                is_accepted = self.is_acceptable(score.lost - current.lost, proposed - energy, luck)
                if not (is_accepted or beats(score, record)):
                    self.plan.undo()
                    continue
                # Copying costs time in the mission's size, so a record is saved only on leaving it.
                if is_at_record and not beats(score, record):
                    self.plan.write_kept(best)
                is_at_record = beats(score, record)
                if is_at_record:
                    record, has_record = score, True
                moved = fabs(proposed - energy) if score.lost == current.lost else temperature
                gain[mutation] += moved
                current, energy = score, proposed
                self.mutator.admission.absent.swap(self.mutator.admission.next_absent)
                self.mutator.settle()
            if is_at_record:
                self.plan.write_kept(best)
            self.plan.write_kept(last)
        champion = Individual(np.asarray(best), record) if has_record else None
        offspring = Individual(np.asarray(last), current, np.asarray(self.neglect))
        return Walk(offspring, energy, champion, np.array([gain, work, draws]), step)

    def judge(self, successors, settings):
        """An individual of these routes and its energy, unless it has a deadlock or a bad team."""
        self.plan.read(successors)
        if not (self.plan.is_timed and self.mutator.rewiring.has_valid_teams()):
            return None
        self.mutator.settings = vars(settings)
        return Individual(successors, self.score()), self.mutator.energy()

    cdef open(self, territory):
        self.plan.is_open = [True] * self.plan.problem.robots if territory is None else territory

    cdef void dock_before(self, vector[pair[int, int]]& stops) noexcept nogil:
        cdef pair[int, int] stop
        if self.plan.problem.has_batteries:
            for stop in stops:
                if self.plan.nodes[stop.first].robot >= 0:
                    self.plan.edit(self.plan.nodes[stop.first].prev).docks = (
                        AT_THE_HOME + stop.second
                    )
            self.charge()

    cdef void charge(self) noexcept nogil:
        if self.plan.problem.has_batteries:
            self.mutator.recreation.shed_until_charged()
            self.mutator.docking.trips.impose()

    cdef bint is_acceptable(self, double loss, double rise, double luck) noexcept nogil:
        """Metropolis's rule, for a change in the priority left out and in the energy."""
        cdef WalkSettings* settings = &self.mutator.settings
        if settings.impatience:
            loss += self.regret(self.mutator.admission.next_absent)
            loss -= self.regret(self.mutator.admission.absent)
        if not loss:
            return rise < luck * settings.temperature
        return loss < (luck - settings.thrift * rise / settings.temperature) * settings.leniency

    cdef double regret(self, vector[int]& absent) noexcept nogil:
        """A task weighs more the longer it was left out, until an easier one takes its place."""
        cdef double total = 0.0
        cdef int task
        for task in absent:
            total += self.neglect[task] * self.plan.problem.priority[task]
        return total

    cdef inline int draw_mutation(self, const double[::1] rates) noexcept nogil:
        cdef double draw = uniform(&self.mutator.pricing.random)
        cdef int mutation = 0
        while mutation < MUTATIONS - 1 and draw >= rates[mutation]:
            draw -= rates[mutation]
            mutation += 1
        return mutation

    cdef Score score(self) noexcept nogil:
        cdef double travel = self.plan.totals.travel + self.plan.detours
        return Score(self.plan.totals.lost, self.mutator.cost(), travel, self.plan.makespan)
