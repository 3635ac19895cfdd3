"""A search's routes as waypoints, with roles, headings and paths."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import compress, count

from ..model.errors import listed, quoted
from ..model.mission import CHARGE, REFLECTOR, TDLAS, Mission, Point, Robot, Task
from ..model.plan import Corner, Route, StopKind, Waypoint
from ..search.homing import too_flat_to_get_home
from ..search.lateness import Late
from ..search.problem import Problem, Routes
from ..search.timetable import timetable_of
from ..travel.snapping import occupied_along
from .deployment import Deployed, moved, pose_at
from .formulation import Candidate, chargers_of
from .permits import with_waits_at_home

_NO_TIME = 1e-4  # seconds


@dataclass(frozen=True)
class _Member:
    """One robot's part in a task."""

    robot: str
    role: str
    place: Corner


class Assembler:
    """Turns the numbers of a solved `Problem` back into names and places."""

    def __init__(
        self,
        candidates: Sequence[Candidate],
        fleet: Sequence[Deployed],
        problem: Problem,
        routes: Routes,
    ) -> None:
        self._candidates, self._fleet = candidates, fleet
        self._problem, self._routes = problem, routes
        self._timetable = timetable_of(problem, routes)
        robot_at = {station: robot for robot, route in enumerate(routes) for station in route}
        self._teams = {task: self._team(task, robot_at) for task in sorted(self._timetable.start)}

    @property
    def served(self) -> list[int]:
        return list(self._teams)

    def route(self, robot: int) -> Route:
        deployed, stations = self._fleet[robot], self._routes[robot]
        charges, docks = (
            self._timetable.charges,
            {"": pose_at(deployed.home, deployed.robot.home), **deployed.chargers},
        )
        chargers = list(map(self._charger_at, stations))
        places = [
            docks[chargers[index]][:2] if (robot, index) in charges else self._place_of(station)
            for index, station in enumerate(stations)
        ]
        paths = deployed.paths([deployed.start, *places, deployed.home])
        start = pose_at(deployed.start, deployed.robot.departure)
        home, waypoints = pose_at(deployed.home, deployed.robot.home), list[Waypoint]()
        for index, (station, path) in enumerate(zip(stations, paths, strict=False)):
            if times := charges.get((robot, index)):
                name = chargers[index]
                waypoints.append(
                    Waypoint("", 0, CHARGE, docks[name], *times, path=path, charger=name)
                )
            else:
                heading = waypoints[-1].pose[2] if waypoints else start[2]
                waypoints.append(
                    self._waypoint(station, path, _bearing(path[-2], path[-1], heading))
                )
        if waypoints and _is_needless(waypoints[0], deployed):
            del waypoints[0]
        finish = self._timetable.finish[robot]
        route = Route(deployed.robot.name, start, home, finish, tuple(waypoints), paths[-1])
        return with_waits_at_home(route, deployed)

    def warnings(self, mission: Mission) -> Iterator[str]:
        for deployed, finish in zip(self._fleet, self._timetable.finish, strict=True):
            robot = deployed.robot
            if robot.home_by is not None and finish > robot.home_by + _NO_TIME:
                yield (
                    f"{robot.name} cannot be home by {robot.home_by:g} s even with no tasks; "
                    f"it goes straight home and arrives at {finish:.1f} s"
                )
        for deployed in compress(self._fleet, too_flat_to_get_home(self._problem)):
            yield f"{deployed.robot.name} has too little charge to get home, so it gets no tasks"
        for index, team in self._teams.items():
            task = self._candidates[index].task
            for station, member in zip(task.stations, team, strict=True):
                what = f"the station of {quoted(task.id)}"
                yield from moved(what, station.at, member.place, mission.travel)
            if _beam_is_blocked(mission, team):
                yield (
                    f"{quoted(task.id)} has an occupied cell between its sensor and a reflector; "
                    "the task is planned, but check that the beam clears the obstacle"
                )

    def lateness(self, late: Late) -> Iterator[str]:
        """Names what fixes the makespan, since no work on the other tasks can shorten it."""
        start = self._timetable.start
        causes = list(map(self._cause_of_lateness, compress(count(), late.robots)))
        causes += [
            f"{quoted(self._candidates[task].task.id)}, which starts at {start[task]:.1f} s"
            for task in sorted(start, key=start.__getitem__, reverse=True)
            if late.tasks[task]
        ]
        ends = [
            start[task] + self._problem.duration[task] for task in start if not late.tasks[task]
        ]
        if causes and ends:
            yield (
                f"the makespan is fixed by {listed(causes, 3)}; "
                f"the other tasks are done by {max(ends):.1f} s"
            )

    def _cause_of_lateness(self, index: int) -> str:
        robot, problem = self._fleet[index].robot, self._problem
        way_home = problem.idle_finish[index] - robot.available_at
        if robot.available_at - problem.available_at.min() > way_home:
            return f"{robot.name}, which comes on shift at {robot.available_at:g} s"
        return f"{robot.name}, which needs {way_home:.1f} s to get home"

    def _charger_at(self, stop: int) -> str:
        turn = self._problem.turn_of(stop)
        return chargers_of(self._fleet)[turn[0]] if turn else ""

    def _locate(self, station: int) -> tuple[int, int]:
        task = int(self._problem.task_of[station])
        return task, station - int(self._problem.first_station[task])

    def _place_of(self, station: int) -> Corner:
        task, slot = self._locate(station)
        return self._teams[task][slot].place

    def _team(self, index: int, robot_at: dict[int, int]) -> list[_Member]:
        candidate, first = self._candidates[index], self._problem.first_station[index]
        robots = [robot_at[first + slot] for slot in range(len(candidate.task.stations))]
        leaders = [slot for slot, robot in enumerate(robots) if candidate.leads[slot, robot]]
        sensor = min(leaders, key=lambda slot: bool(candidate.follows[slot, robots[slot]]))
        team = []
        for slot, deployed in enumerate(self._fleet[robot] for robot in robots):
            role = candidate.task.stations[slot].needs or (TDLAS if slot == sensor else REFLECTOR)
            place = candidate.places[deployed.profile][slot]
            assert place is not None
            team.append(_Member(deployed.robot.name, role, place))
        return team

    def _waypoint(self, station: int, path: tuple[Corner, ...], heading: float) -> Waypoint:
        index, slot = self._locate(station)
        task, team, start = (
            self._candidates[index].task,
            self._teams[index],
            self._timetable.start[index],
        )
        look_at = task.stations[slot].look_at
        return Waypoint(
            task=task.id,
            station=slot,
            role=team[slot].role,
            pose=(*team[slot].place, _yaw(task, team, slot, heading)),
            arrive=self._timetable.arrival[station],
            start=start,
            end=start + task.duration,
            partners=tuple(member.robot for member in team if member is not team[slot]),
            path=path,
            look_at=None if look_at is None else tuple(look_at),
            earliest=task.earliest,
            latest=task.latest,
            after=tuple(task.after),
            between=tuple(task.between),
        )


def stranded_route(robot: Robot) -> Route:
    """The route of a robot that stays where it is."""
    place = robot.departure[0], robot.departure[1]
    pose = pose_at(place, robot.departure)
    return Route(robot.name, pose, pose, finish=0.0, path_home=(place, place))


def _is_needless(first: Waypoint, deployed: Deployed) -> bool:
    """The search gives every parked robot a stop at its dock before its first leg."""
    is_a_swap = not (deployed.robot.charge_time or deployed.sleeps) and deployed.robot.charge < 1
    is_instant = first.end - deployed.robot.available_at < _NO_TIME
    return first.kind is StopKind.CHARGE and is_instant and not (is_a_swap or first.charger)


def _yaw(task: Task, team: list[_Member], slot: int, heading: float) -> float:
    station, member = task.stations[slot], team[slot]
    if len(station.at) > 2:
        return station.at[2]
    faced_role = {TDLAS: REFLECTOR, REFLECTOR: TDLAS}.get(member.role)
    target = station.look_at or next((each.place for each in team if each.role == faced_role), None)
    return heading if target is None else _bearing(member.place, target, heading)


def _bearing(here: Point, there: Point, otherwise: float) -> float:
    east, north = there[0] - here[0], there[1] - here[1]
    return math.atan2(north, east) if east or north else otherwise


def _beam_is_blocked(mission: Mission, team: list[_Member]) -> bool:
    threshold = mission.travel.wall_threshold
    return mission.map is not None and any(
        occupied_along(mission.map, sensor.place, reflector.place, threshold).any()
        for sensor in team
        for reflector in team
        if (sensor.role, reflector.role) == (TDLAS, REFLECTOR)
    )
