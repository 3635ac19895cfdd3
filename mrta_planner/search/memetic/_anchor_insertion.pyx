"""A cheap team and places for an anchor: a task with partners, a window or an `after`.

A team starts when its last robot arrives. It fits if that is by each place's `due`, and if no
way leads from just behind the task back to just before it, which would be a deadlock. Both
tests may refuse a team that would fit, but never accept one that would not.
"""

cimport cython
from libc.math cimport INFINITY

from .._instance cimport home_of, seconds, start_of, stay_at, team_size
from .._random cimport below
from ._pricing cimport jitter, lateness, overlooks
from ._schedule cimport Node, Times, detour_by_the_dock, is_planned, overload, slack_for_rounding

cdef enum:
    LONG_ROUTE = 40  # stations
    NEAR_STATIONS = 32  # one of which a long route must pass
    FULL_SCAN_ODDS = 20  # against trying the other long routes as well
    LEADERS = 5  # places for the leader, around which a team is completed
    KEEPING_ODDS = 8  # against a dearer one of those staying, for variety


@cython.final
cdef class AnchorInserter:
    """Tries the few best places for the leader, and completes a team around each greedily."""

    def __init__(self, Schedule plan, layout):
        self.problem, self.plan, self.neighbours = plan.problem, plan, layout.neighbours
        self.repeats_previous, self.is_scarce = layout.repeats_previous, layout.is_scarce
        self.is_nearby.resize(self.problem.robots)
        self.team = Team(self.problem.follows)
        self.places.resize(self.problem.robots)
        self.list_of.resize(self.problem.robots)

    cdef bint insert(self, int task, Pricing* pricing) noexcept nogil:
        """Insert the task and retime, or return False if no team was found that fits."""
        cdef int first = self.problem.first_station[task]
        cdef size_t index
        self.task, self.duration, self.pricing = task, self.problem.duration[task], pricing
        if not self.read_order_rules():
            return False
        if not self.find_team(below(&pricing.random, FULL_SCAN_ODDS) == 0):
            if not (self.skipped_a_route and self.find_team(True)):
                return False
        for index in range(self.best_members.size()):
            self.plan.link(first + self.best_members[index].slot, self.best_members[index].prev)
        self.plan.retime()
        return True

    cdef bint find_team(self, bint everywhere) noexcept nogil:
        cdef int first = self.problem.first_station[self.task], slot
        cdef size_t index
        self.leaders.clear()
        self.skipped_a_route, self.best_price, self.leaders_bar = False, INFINITY, INFINITY
        for slot in range(team_size(self.problem, self.task)):
            if self.repeats_previous[first + slot]:
                self.list_of[slot] = self.list_of[slot - 1]
            else:
                self.list_places(slot, everywhere)
        for index in range(self.leaders.size()):
            self.complete_team(self.leaders[index])
        return self.best_price < INFINITY

    cdef void mark_nearby_robots(self, int station) noexcept nogil:
        cdef int index, robot
        self.is_nearby.assign(self.problem.robots, False)
        for index in range(min(NEAR_STATIONS, self.neighbours.shape[1])):
            robot = self.plan.nodes[self.neighbours[station, index]].robot
            if robot >= 0:
                self.is_nearby[robot] = True

    cdef bint read_order_rules(self) noexcept nogil:
        """Narrow the task's window by its planned predecessors and successors."""
        cdef int task = self.task, link, node, other
        self.release, self.due = self.problem.earliest[task], self.problem.latest[task]
        self.tail = 0.0
        self.before.clear()
        self.behind.clear()
        for link in range(self.problem.first_before[task], self.problem.first_before[task + 1]):
            if not is_planned(self.plan, self.problem.before[link]):
                return False
            node = self.problem.first_station[self.problem.before[link]]
            self.before.push_back(node)
            self.release = max(self.release, self.plan.times[node].end)
        for link in range(self.problem.first_behind[task], self.problem.first_behind[task + 1]):
            if is_planned(self.plan, self.problem.behind[link]):
                node = self.problem.first_station[self.problem.behind[link]]
                self.behind.push_back(node)
                self.tail = max(self.tail, self.plan.times[node].tail)
                self.due = min(self.due, self.plan.times[node].due - self.duration)
                for other in self.before:
                    if not self.cannot_precede(node, other):
                        return False
        return True

    cdef void list_places(self, int slot, bint everywhere) noexcept nogil:
        """Unless `everywhere`, long routes count only if they pass nearby."""
        cdef int station = self.problem.first_station[self.task] + slot, robot, home
        cdef bint has_partners = team_size(self.problem, self.task) > 1, leads, follows
        cdef double leaves = 0.0, reaches_closing = 0.0, inward, onward, rest, weight
        cdef double last_arrival = self.due + slack_for_rounding(self.plan)
        cdef bint has_rules = self.problem.has_rules, is_candidate
        cdef Place place
        cdef Node* node
        self.list_of[slot] = place.slot = slot
        place.due = INFINITY
        self.places[slot].clear()
        if not everywhere:
            self.mark_nearby_robots(station)
        for robot in range(self.problem.robots):
            leads = self.problem.leads[station, robot]
            follows = has_partners and self.problem.follows[station, robot]
            if not ((leads or follows) and self.plan.is_open[robot]):
                continue
            place.robot, place.prev = robot, start_of(self.problem, robot)
            if self.plan.nodes[place.prev].load > LONG_ROUTE and not (
                everywhere or self.is_nearby[robot]
            ):
                self.skipped_a_route = True
                continue
            weight = self.pricing.helper_weight if self.problem.is_helper[robot] else 1.0
            home = home_of(self.problem, robot)
            onward = seconds(self.problem, robot, station, place.prev)
            while place.prev != home:
                node = &self.plan.nodes[place.prev]
                if node.anchor == place.prev:
                    place.opening, place.closing = place.prev, node.next_anchor
                    leaves = self.plan.times[place.prev].end
                    reaches_closing = leaves + node.span
                else:
                    leaves += stay_at(self.problem, place.prev)
                inward, onward = onward, seconds(self.problem, robot, station, node.next)
                place.arrival = leaves + inward
                if has_rules and place.arrival > last_arrival:
                    break
                leaves += node.leg
                rest = onward + reaches_closing - leaves
                place.detour = inward + onward - node.leg
                if node.docks:
                    place.detour = detour_by_the_dock(self.plan, station, place.prev)
                if leads and self.problem.has_batteries and place.detour < self.leaders_bar:
                    place.detour += overload(self.plan, station, place.prev, place.detour)
                place.detour = weight * place.detour + jitter(self.pricing)
                place.tail = rest + self.plan.times[place.closing].tail
                is_candidate = follows or place.detour < self.leaders_bar
                if is_candidate and (not has_rules or self.apply_rules(place, rest)):
                    place.price = place.detour + lateness(
                        self.pricing, max(place.arrival, self.release) + self.duration + place.tail
                    )
                    if follows:
                        self.places[slot].push_back(place)
                    if leads and place.price < self.leaders_bar:
                        self.offer(place)
                place.prev = node.next

    cdef void offer(self, Place& place) noexcept nogil:
        """Rank a place among the leaders, whose dearest it usually displaces."""
        cdef size_t index = self.leaders.size()
        if index == LEADERS:
            if not below(&self.pricing.random, KEEPING_ODDS):
                return
            index -= 1
        else:
            self.leaders.push_back(place)
        while index and self.leaders[index - 1].price > place.price:
            self.leaders[index] = self.leaders[index - 1]
            index -= 1
        self.leaders[index] = place
        if self.leaders.size() == LEADERS:
            self.leaders_bar = self.leaders.back().price

    cdef void complete_team(self, Place& leader) noexcept nogil:
        cdef int size = team_size(self.problem, self.task), slot
        cdef double start = max(leader.arrival, self.release), tail = leader.tail, due = leader.due
        cdef double detours = leader.detour, arrivals = leader.arrival
        cdef double later, waits, price, cheapest
        cdef Place* chosen
        cdef Place* place
        cdef size_t index
        cheapest = leader.price + self.pricing.waiting * (start - arrivals)
        if cheapest >= self.best_price:
            return
        self.team.begin(self.problem.first_station[self.task], size)
        self.team.add(leader.slot, leader.robot)
        self.members.assign(1, leader)
        for slot in range(size):
            if slot == leader.slot:
                continue
            chosen = NULL
            cheapest = self.best_price
            for index in range(self.places[self.list_of[slot]].size()):
                place = &self.places[self.list_of[slot]][index]
                if detours + place.price >= cheapest or self.team.is_taken[place.robot]:
                    continue
                later = max(start, place.arrival)
                waits = (self.members.size() + 1) * later - arrivals - place.arrival
                price = (
                    detours + place.detour + self.pricing.waiting * waits
                    + lateness(self.pricing, later + self.duration + max(tail, place.tail))
                )
                if (
                    price < cheapest
                    and later <= min(due, place.due)
                    and self.fits_members(place[0])
                    and not overlooks(self.pricing)
                    and (not self.is_scarce[self.task] or self.team.admits(slot, place.robot))
                ):
                    chosen, cheapest = place, price
            if chosen == NULL:
                return
            self.team.add(slot, chosen.robot)
            self.members.push_back(chosen[0])
            self.members.back().slot = slot
            start, tail = max(start, chosen.arrival), max(tail, chosen.tail)
            due = min(due, chosen.due)
            detours += chosen.detour
            arrivals += chosen.arrival
        if self.best_price == INFINITY or not overlooks(self.pricing):
            self.best_price, self.best_members = cheapest, self.members

    cdef inline bint apply_rules(self, Place& place, double rest) noexcept nogil:
        """Set the place's tail and due time; False if it breaks a deadline or an `after`."""
        cdef int node
        place.tail = max(place.tail, self.tail)
        place.due = slack_for_rounding(self.plan) + min(
            self.due, self.plan.times[place.closing].due - rest - self.duration
        )
        if max(place.arrival, self.release) > place.due:
            return False
        for node in self.before:
            if not self.cannot_precede(place.closing, node):
                return False
        for node in self.behind:
            if not self.cannot_precede(node, place.opening):
                return False
        return True

    cdef bint fits_members(self, Place& place) noexcept nogil:
        """A deadlock needs a way from just after the task, on one route, to just before it."""
        cdef size_t index
        for index in range(self.members.size()):
            if not (
                self.cannot_precede(place.closing, self.members[index].opening)
                and self.cannot_precede(self.members[index].closing, place.opening)
            ):
                return False
        return True

    cdef bint cannot_precede(self, int closing, int opening) noexcept nogil:
        """True only if no way leads from one anchor to the other: it would order all of these."""
        cdef Times* first = &self.plan.times[closing]
        cdef Times* second = &self.plan.times[opening]
        cdef double margin = self.problem.tolerance
        return (
            first.rank > second.rank
            or first.end > second.end + margin
            or first.tail < second.tail - margin
        )
