"""Deadlines that have a search do the urgent tasks first, whatever that costs the makespan."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.optimize import linear_sum_assignment

from ._teams import workable_leads
from .bounds import earliest_starts
from .problem import TOLERANCE, Floats, Mask, Problem, WarmStart

_CANDIDATES = 8  # of the tasks that are left, for the one to come next
_ROUNDING = 1e-3  # seconds
_MARGIN, _MARGIN_SHARE = 5.0, 0.5  # seconds, and of the time until the start
_NEVER = 1e18


@dataclass(frozen=True, eq=False)
class Appointment:
    """`robots` has one for each station, and `leader` is a station among them."""

    task: int
    start: float
    robots: list[int]
    leader: int
    flat_at: Floats  # [station]: when its robot's battery would run flat


def appointments_for(problem: Problem) -> list[Appointment]:
    """Greedily: of the urgent tasks and all that they follow, whichever can start first."""
    wanted = problem.urgent.copy()
    for task in reversed(range(problem.task_count)):
        wanted[list(problem.after[task])] |= wanted[task]
    order = np.argsort(earliest_starts(problem), kind="stable")
    waiting, fleet, appointments = order[wanted[order]].tolist(), _Fleet(problem), []
    while waiting:
        ready = [it for it in waiting[:_CANDIDATES] if not set(problem.after[it]) & set(waiting)]
        offers = {task: fleet.offer(task) for task in ready}
        waiting = [task for task in waiting if offers.get(task, True)]
        if first := min(filter(None, offers.values()), key=lambda it: it.start, default=None):
            fleet.book(first)
            appointments.append(first)
            waiting.remove(first.task)
    return appointments


def keeping(problem: Problem, appointments: list[Appointment]) -> Problem:
    """With these very teams and times."""
    latest, leads, follows = problem.latest.copy(), problem.leads.copy(), problem.follows.copy()
    for each in appointments:
        rows = problem.stations_of(each.task)
        stations = np.arange(rows.start, rows.stop)
        latest[each.task] = min(each.start + _ROUNDING, latest[each.task])
        leads[rows] = follows[rows] = False
        follows[stations, each.robots] = stations != stations[each.leader]
        leads[stations[each.leader], each.robots[each.leader]] = True
    return replace(problem, latest=latest, leads=leads, follows=follows)


def nearly_keeping(problem: Problem, appointments: list[Appointment]) -> Problem:
    """With any teams, and time to spare for what the appointments have overlooked."""
    latest, now = problem.latest.copy(), problem.available_at.min()
    for each in appointments:
        deadline = each.start + _MARGIN + _MARGIN_SHARE * (each.start - now)
        latest[each.task] = min(deadline, latest[each.task])
    return replace(problem, latest=latest)


def warm_start_with(
    problem: Problem, appointments: list[Appointment], old: WarmStart | None
) -> WarmStart:
    """The appointments go in first, so that no other task takes their time."""
    robot_at = np.full(problem.station_count, -1, np.int32) if old is None else old.robot_at.copy()
    for each in appointments:
        robot_at[problem.stations_of(each.task)] = each.robots
    booked = [each.task for each in appointments]
    order = np.array(list(dict.fromkeys([*booked, *(old.order if old else ())])), dtype=np.int32)
    return WarmStart(robot_at, order, old.charged_before if old else ())


class _Fleet:
    """Where each robot is after the appointments so far, and when."""

    def __init__(self, problem: Problem) -> None:
        self._problem, self._robots = problem, np.arange(problem.robot_count)
        self._nodes, self._free = problem.start_of(0) + self._robots, problem.available_at.copy()
        self._flat_at = problem.available_at + problem.charge
        self._ends = np.full(problem.task_count, np.inf)

    def offer(self, task: int) -> Appointment | None:
        problem, rows = self._problem, self._problem.stations_of(task)
        release = max([problem.earliest[task], *self._ends[list(problem.after[task])]])
        if release == np.inf:
            return None
        starts, flat_at = self._starts(task, release)
        for start in np.unique(starts[starts <= min(problem.latest[task] + TOLERANCE, _NEVER)]):
            follows = problem.follows[rows] & (starts <= start)
            leads = workable_leads(problem.leads[rows] & (starts <= start), follows)
            if leads.any():
                robots, leader = _team_of(leads, follows, starts)
                own = flat_at[np.arange(len(robots)), robots]
                return Appointment(task, float(start), robots, leader, own)
        return None

    def book(self, appointment: Appointment) -> None:
        problem, task, robots = self._problem, appointment.task, appointment.robots
        self._ends[task] = self._free[robots] = appointment.start + problem.duration[task]
        self._nodes[robots] = problem.first_station[task] + np.arange(len(robots))
        self._flat_at[robots] = appointment.flat_at

    def _starts(self, task: int, release: float) -> tuple[Floats, Floats]:
        """[station, robot]: the soonest start, after a charge if need be, and when it runs flat."""
        problem, rows = self._problem, self._problem.stations_of(task)
        stations = np.arange(rows.start, rows.stop)[:, None]
        starts = np.maximum(self._free + self._seconds_to(stations), release)
        ways_on = problem.way_to_safety[rows]
        rest = problem.duration[task] + ways_on
        flat_at = np.broadcast_to(self._flat_at, starts.shape).copy()
        for station, robot in np.argwhere(starts + rest > flat_at):
            start = self._after_a_charge(robot, rows.start + station, rest[station, robot])
            starts[station, robot] = max(start, release)
            flat_at[station, robot] = starts[station, robot] + rest[station, robot]
        back = starts + problem.duration[task] + problem.way_home[rows]
        return np.where(back <= problem.home_by + TOLERANCE, starts, np.inf), flat_at

    def _after_a_charge(self, robot: int, station: int, rest: float) -> float:
        """The soonest arrival with so many seconds left, if no charger has a queue."""
        problem, soonest = self._problem, np.inf
        for dock in problem.docks_of(robot):
            way = problem.seconds(robot, dock, station)
            docks = self._free[robot] + problem.seconds(robot, self._nodes[robot], dock)
            left = self._flat_at[robot] - docks
            if left >= -_ROUNDING and way + rest <= problem.endurance[robot]:
                soonest = min(
                    soonest, docks + max(way + rest - left, 0.0) * problem.filling[robot] + way
                )
        return soonest

    def _seconds_to(self, nodes: np.ndarray) -> Floats:
        problem = self._problem
        return problem.seconds_for(problem.metres[problem.profile, self._nodes, nodes])


def _team_of(leads: Mask, follows: Mask, starts: Floats) -> tuple[list[int], int]:
    """The first leader, with the followers that come soonest."""
    leader, robot = np.unravel_index(np.where(leads, starts, np.inf).argmin(), leads.shape)
    costs = np.where(follows, starts, np.inf)
    costs[leader], costs[:, robot] = np.inf, np.inf
    costs[leader, robot] = 0.0
    return linear_sum_assignment(costs)[1].tolist(), int(leader)
