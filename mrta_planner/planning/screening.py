"""Which tasks cannot be served for certain, and what an operator can do about each."""

import math
from collections.abc import Iterator, Sequence
from functools import cache
from itertools import compress, islice, permutations

import numpy as np

from ..model.errors import listed, quoted
from ..model.mission import REFLECTOR, TDLAS, Mission, Robot, Task
from ..model.plan import Unassigned
from ..search._teams import workable_leads
from ..search.bounds import earliest_starts
from ..search.problem import TOLERANCE, Mask, Problem
from .deployment import MASK, Deployed, Deployment, show, why_impassable
from .formulation import Candidate, in_working_order

LeftOut = dict[str, Unassigned]


def find_candidates(deployment: Deployment, left_out: LeftOut) -> list[Candidate]:
    """The open tasks that some team is equipped for and can reach."""
    tasks = [task for task in in_working_order(deployment.mission) if task.id not in left_out]
    candidates = []
    for each in _placed(tasks, deployment.fleet):
        if not each.leads.any():
            left_out[each.task.id] = _without_team(deployment, each)
        elif deployment.mission.travel.traffic and (crowded := _too_close(each, deployment.fleet)):
            left_out[each.task.id] = crowded
        elif blocked := behind_a_missing_task(each.task, left_out):
            left_out[each.task.id] = blocked
        else:
            candidates.append(each)
    return candidates


def _too_close(candidate: Candidate, fleet: Sequence[Deployed]) -> Unassigned | None:
    """Robots that are too wide to stand beside even the smallest partner are struck off."""
    task, radii = candidate.task, np.array([each.robot.radius for each in fleet])
    for one, other in permutations(range(len(task.stations)), 2):
        apart = math.dist(task.stations[one].at[:2], task.stations[other].at[:2])
        smallest = radii[(candidate.leads | candidate.follows)[other]].min()
        for allowed in (candidate.leads, candidate.follows):
            allowed[one] &= radii + smallest <= apart + 1e-9
        candidate.leads[:] = workable_leads(candidate.leads, candidate.follows)
        if not candidate.leads.any():
            detail = (
                f"Its robots cannot stand at their stations together: two are {apart:.2f} m "
                "apart, which is less than the robots' radii. Move them apart."
            )
            return Unassigned(task.id, "unreachable", detail)
    return None


def _placed(tasks: Sequence[Task], fleet: Sequence[Deployed]) -> Iterator[Candidate]:
    points = [station.at for task in tasks for station in task.stations]
    profiles = list(dict.fromkeys(each.profile for each in fleet))
    profile_of = [profiles.index(each.profile) for each in fleet]
    every_place = {profile: iter(profile.places_for(points)) for profile in profiles}
    working = _Roles([each.robot for each in fleet])
    for task in tasks:
        size = len(task.stations)
        places = {profile: list(islice(every_place[profile], size)) for profile in profiles}
        found = [[place is not None for place in places[profile]] for profile in profiles]
        reaches = np.array(found, dtype=bool).reshape(-1, size)[profile_of].T
        leads, follows = (allowed & reaches for allowed in working.allowed(task))
        yield Candidate(task, places, workable_leads(leads, follows), follows)


def drop_untimely(candidates: list[Candidate], problem: Problem, left_out: LeftOut) -> None:
    """Leave out the tasks that miss a window or a `home_by` even with the fleet to themselves."""
    if not candidates:
        return
    soonest = earliest_starts(problem)[problem.task_of, None]
    start = np.maximum(problem.first_arrival, soonest)
    on_time = start <= problem.latest[problem.task_of, None] + TOLERANCE
    back = start + problem.duration[problem.task_of, None] + problem.way_home
    gets_home = on_time & (back <= problem.home_by + TOLERANCE)
    for index, each in enumerate(candidates):
        task, rows = each.task, problem.stations_of(index)
        if blocked := behind_a_missing_task(task, left_out):
            left_out[task.id] = blocked
        elif not keeps_a_team(each, on_time[rows]):
            first = soonest[rows.start, 0]
            cause = (
                f"It cannot start before {first:.1f} s"
                if not on_time[rows].any()
                else "No whole team can be there in time"
            )
            advice = f"its latest is {task.latest:g} s. Widen the window, or start a robot sooner."
            if task.between:
                advice = f"it must lie between {' and '.join(task.between)}. Start at another time."
            left_out[task.id] = Unassigned(task.id, "time_window", f"{cause}, and {advice}")
        elif not keeps_a_team(each, gets_home[rows]):
            needed = back[rows][
                (each.leads | each.follows) & on_time[rows] & ~gets_home[rows]
            ].min()
            detail = (
                f"A robot that it needs would be home at {needed:.1f} s at the soonest, after its "
                "home_by. Extend home_by, or add a robot nearer to the task."
            )
            left_out[task.id] = Unassigned(task.id, "home_by", detail)


def behind_a_missing_task(task: Task, left_out: LeftOut) -> Unassigned | None:
    if not (missing := [quoted(name) for name in task.after if name in left_out]):
        return None
    detail = f"It must follow {listed(missing)}, which is left out. Mend that, or drop the 'after'."
    return Unassigned(task.id, "predecessor", detail)


def without_room(task: Task, mission: Mission, has_rivals: bool) -> Unassigned:
    """It names only the cures that could help."""
    has_batteries = any(robot.endurance for robot in mission.robots)
    cures = {
        "raise its priority": has_rivals,
        "widen its window": task.latest is not None,
        "extend home_by": any(robot.home_by is not None for robot in mission.robots),
        "add a charger": has_batteries,
        "add a robot": True,
    }
    cause = "no place for it" + " beside the planned tasks" * has_rivals
    cause += " that keeps the batteries charged" * has_batteries
    advice = ", ".join(cure for cure, helps in cures.items() if helps)
    detail = f"The search found {cause}. {advice[0].upper()}{advice[1:]}, or search for longer."
    return Unassigned(task.id, "no_room", detail)


def has_team(task: Task, robots: Sequence[Robot]) -> bool:
    """Whether these robots are equipped and allowed to serve the task, wherever it is."""
    return bool(workable_leads(*_Roles(robots).allowed(task)).any())


class _Roles:
    """Who may stand where, by capabilities and by the task's own list of robots."""

    def __init__(self, robots: Sequence[Robot]) -> None:
        self._able = cache(lambda role: np.array([robot.can(role) for robot in robots], dtype=bool))
        self._names = [robot.name for robot in robots]

    def allowed(self, task: Task) -> tuple[Mask, Mask]:
        """[station, robot]: who may lead, then who may follow."""
        chosen = np.isin(self._names, task.robots) if task.robots else True
        leads = np.array([self._able(each.needs or TDLAS) for each in task.stations]) & chosen
        follows = np.array([self._able(each.needs or REFLECTOR) for each in task.stations]) & chosen
        return leads, follows & (len(task.stations) > 1)


def keeps_a_team(candidate: Candidate, allowed: Mask) -> bool:
    return bool(
        allowed.all()
        or workable_leads(candidate.leads & allowed, candidate.follows & allowed).any()
    )


def _without_team(deployment: Deployment, candidate: Candidate) -> Unassigned:
    mission, task = deployment.mission, candidate.task
    roles = [station.needs or REFLECTOR for station in task.stations]
    if task.is_tdlas:
        roles[0] = TDLAS
    if not has_team(task, mission.robots):
        among = f"among {listed(task.robots)}" if task.robots else "in the fleet"
        wanted = "a robot with" if len(roles) == 1 else "a different robot for each of"
        detail = f"It needs {wanted} {listed(roles)}, but there is none {among}. Add or allow one."
        return Unassigned(task.id, "no_capable_team", detail)
    immobile = [robot for robot in mission.robots if robot.name in deployment.immobile]
    if not has_team(task, [each.robot for each in deployment.fleet]):
        able = map(any, np.vstack(_Roles(immobile).allowed(task)).T)
        causes = (f"{r.name}: {deployment.immobile[r.name]}" for r in compress(immobile, able))
        detail = f"It needs a robot that gets no tasks ({listed(causes, 3)}). Move that robot."
        return Unassigned(task.id, "unreachable", detail)
    return Unassigned(task.id, "unreachable", _why_out_of_reach(deployment, candidate, roles))


def _why_out_of_reach(deployment: Deployment, candidate: Candidate, roles: list[str]) -> str:
    task, grid, travel = candidate.task, deployment.mission.map, deployment.mission.travel
    lonely = [
        station.at
        for slot, station in enumerate(task.stations)
        if not any(places[slot] for places in candidate.places.values())
    ]
    at = lonely[0] if lonely else None
    if at and grid is not None and (not grid.contains(grid.cell_of(at)) or travel.keeps_out(at)):
        return f"Its station at {why_impassable(grid, at, travel)}. Move it, or check the map."
    cause = f"No team with {listed(roles)} can reach it"
    cause = f"No robot can get within {travel.snap:g} m of {show(at)}" if at else cause
    if next(_placed([task], deployment.without_keepout.fleet)).leads.any():
        return f"{cause}, because of {MASK}. Move it, or open a way in the mask."
    return f"{cause}. Move it, or check the map and the radii."
