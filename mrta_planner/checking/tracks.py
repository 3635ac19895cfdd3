"""The rules of traffic: tracks that can be driven, on which nobody meets or cuts a beam."""

import math
from collections.abc import Iterator, Mapping
from itertools import combinations, pairwise

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..model.errors import quoted
from ..model.mission import REFLECTOR, TDLAS, Robot, Task
from ..model.plan import Plan, Route
from .reference import ReferenceMap

_TOLERANCE, _STANDING = 2e-3, 0.01
_ACROSS = TDLAS, REFLECTOR
Points = NDArray[np.float64]


def track_faults(robot: Robot, route: Route, site: ReferenceMap | None) -> Iterator[str]:
    if not route.track:
        yield "has no track, although the mission has traffic"
        return
    slack = _TOLERANCE + (site.grid.resolution if site else 0.0)
    for (begin, *here), (end, *there) in pairwise(route.track):
        if end < begin or math.dist(here, there) > robot.speed * (end - begin + _TOLERANCE) + slack:
            yield f"its track is too fast at {begin:.2f} s"
    corners = [entry[1:] for entry in route.track]
    if site and len(set(corners)) > 1 and not site.is_drivable(corners):
        yield "its track leaves the passable cells"
    stays = [(0.0, robot.available_at, route.start)]
    stays += [(stop.arrive, stop.end, stop.pose) for stop in route.waypoints]
    stays += [(route.finish, max(route.finish, route.track[-1][0]), route.home)]
    for begin, end, pose in stays:
        if np.abs(_places(route, _turns([route], begin, end)) - pose[:2]).max() > _STANDING:
            yield f"its track does not stand at {list(pose[:2])} from {begin:.2f} to {end:.2f} s"
    for (_, left, _), (arrived, _, _) in pairwise(stays):
        metres = np.hypot(*np.diff(_places(route, _turns([route], left, arrived)), axis=0).T).sum()
        needed = robot.travel_time(max(float(metres) - 3 * slack, 0.0))
        if needed and arrived - left < needed - _TOLERANCE:
            yield f"the leg from {left:.2f} s is driven faster than the robot can"


def encounters(plan: Plan, radii: Mapping[str, float], tasks: Mapping[str, Task]) -> Iterator[str]:
    routes = [route for route in plan.routes if route.track]
    for one, other in combinations(routes, 2):
        if (time := _meeting(one, other, radii[one.robot] + radii[other.robot])) is not None:
            yield f"{one.robot} and {other.robot} meet after {time:.2f} s"
    for name, team in plan.teams().items():
        stops = [stop for _, stop in team]
        ends = [(stop.pose, tasks[name].stations[stop.station].look_at) for stop in stops]
        ends += [(a.pose, b.pose) for a in stops for b in stops if (a.role, b.role) == _ACROSS]
        beams = [(a[:2], b[:2]) for a, b in ends if b is not None]
        for route in (each for each in routes if beams and each.robot not in dict(team)):
            at = _places(route, _turns([route], stops[0].start, stops[0].end))
            if (
                min(_apart(at[:-1], at[1:], *beam) for beam in beams)
                < radii[route.robot] - _TOLERANCE
            ):
                yield f"{route.robot} cuts the beam of {quoted(name)}"


def _meeting(one: Route, other: Route, gap: float) -> float | None:
    times = _turns([one, other], 0.0, max(one.track[-1][0], other.track[-1][0]) + 1)
    here, there = _places(one, times), _places(other, times)
    offsets = here - there
    meets = _to_lines((0.0, 0.0), offsets[:-1], offsets[1:]) < gap - _TOLERANCE
    for own in (one.start[:2], one.home[:2]):
        for its in (other.start[:2], other.home[:2]):
            for places, dock in ((here, own), (there, its)) if math.dist(own, its) < gap else ():
                is_docked = np.hypot(*(places - dock).T) <= _STANDING
                meets &= ~(is_docked[:-1] & is_docked[1:])
    return float(times[meets.argmax()]) if meets.any() else None


def _turns(routes: list[Route], begin: float, end: float) -> Points:
    """The times between which all of them move straight."""
    times = {entry[0] for route in routes for entry in route.track if begin < entry[0] < end}
    return np.array([begin, *sorted(times), end])


def _places(route: Route, times: Points) -> Points:
    known, xs, ys = np.array(route.track).T
    return np.stack([np.interp(times, known, xs), np.interp(times, known, ys)], axis=1)


def _to_lines(point: ArrayLike, a: ArrayLike, b: ArrayLike) -> Points:
    offset, step = np.subtract(point, a), np.subtract(b, a)
    share = (offset * step).sum(axis=-1) / np.maximum((step * step).sum(axis=-1), 1e-18)
    return np.asarray(np.linalg.norm(offset - np.clip(share, 0, 1)[..., None] * step, axis=-1))


def _apart(starts: Points, ends: Points, a: ArrayLike, b: ArrayLike) -> float:
    """The least distance between any of some moves and one line."""

    def side(origin: ArrayLike, toward: ArrayLike, point: ArrayLike) -> Points:
        step, offset = np.subtract(toward, origin), np.subtract(point, origin)
        return np.asarray(step[..., 0] * offset[..., 1] - step[..., 1] * offset[..., 0])

    straddles = side(a, b, starts) * side(a, b, ends) < 0
    if (straddles & (side(starts, ends, a) * side(starts, ends, b) < 0)).any():
        return 0.0
    to_the_line = [_to_lines(points, a, b).min() for points in (starts, ends)]
    return float(min(*to_the_line, *(_to_lines(end, starts, ends).min() for end in (a, b))))
