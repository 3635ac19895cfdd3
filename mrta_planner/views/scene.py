"""What the plot, the report and the RViz markers all show."""

import math
from bisect import bisect_left
from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..model.grid import GridMap
from ..model.mission import TDLAS, Mission
from ..model.plan import Corner, Moment, Plan, Route, StopKind, Unassigned

# From the palettes of Okabe and Ito, and of Paul Tol, which suit colour-blind readers. None is
# green, which only a task that is clear may be.
_COLOURS = ("#0072B2", "#E69F00", "#882255", "#CC79A7", "#56B4E9", "#D55E00", "#332288", "#6B4423")
_DASHES = ((), (4.0, 1.5), (1.0, 1.5))
BEAM_COLOUR, UNASSIGNED_COLOUR, WAITING_COLOUR = "#222222", "#B00020", "#555555"
CHARGER_COLOUR = "#FFD92F"
VERDICT_COLOURS = {
    "alarm": "#C8001E", "not_inspected": "#555555", "no_reading": "#F0A500", "clear": "#1B7F3B",
    "read": "#5B8FC7",
}  # fmt: skip
_FREE, _UNKNOWN, _KEEPOUT, _OCCUPIED = 255, 235, 205, 150
_MOST_PIXELS = 2_400
_SHORTEST_HALT = 0.05  # seconds


class Span(NamedTuple):
    """A stretch of one robot's time: driving, waiting, measuring or charging."""

    activity: str
    start: float
    end: float
    task: str


class Halt(NamedTuple):
    start: float
    end: float
    place: Corner


def colour_of(robot: int) -> str:
    return _COLOURS[robot % len(_COLOURS)]


def dashes_of(robot: int) -> tuple[float, ...]:
    """Robots that share a colour differ in their lines, and in the fill of their markers."""
    return _DASHES[robot // len(_COLOURS) % len(_DASHES)]


def beams_of(plan: Plan) -> list[tuple[str, Corner, Corner]]:
    """A task's id and two ends, from the sensor, or else the first robot, to each partner."""
    beams = []
    for task, team in plan.teams().items():
        hub, *others = sorted((stop for _, stop in team), key=lambda stop: stop.role != TDLAS)
        beams += [(task, hub.pose[:2], other.pose[:2]) for other in others]
    return beams


def unassigned_places(mission: Mission, plan: Plan) -> list[tuple[Unassigned, Corner]]:
    stations = {task.id: task.stations for task in mission.tasks}
    return [
        (left, (each.at[0], each.at[1]))
        for left in plan.unassigned
        for each in stations.get(left.task, ())
    ]


def chargers_of(mission: Mission | None) -> list[tuple[str, Corner]]:
    return [(it.name, (it.at[0], it.at[1])) for it in mission.chargers] if mission else []


def spans_of(route: Route, available_at: float) -> Iterator[Span]:
    free_at = available_at
    for stop in route.waypoints:
        goal = stop.task or stop.charger
        yield from _leg_spans(route, free_at, stop.arrive, goal)
        yield Span("waiting", stop.arrive, stop.start, goal)
        activity = "charging" if stop.kind is StopKind.CHARGE else "measuring"
        yield Span(activity, stop.start, stop.end, goal)
        free_at = stop.end
    yield from _leg_spans(route, min(free_at, route.finish), route.finish, "")


def _leg_spans(route: Route, begin: float, end: float, task: str) -> Iterator[Span]:
    for halt in halts_of(route, begin, end):
        yield Span("driving", begin, halt.start, task)
        yield Span("waiting", halt.start, halt.end, task)
        begin = halt.end
    yield Span("driving", begin, end, task)


def halts_of(route: Route, begin: float, end: float) -> list[Halt]:
    """Where a robot lets others pass on one leg. Its `stop_overhead`, at the end, is no halt."""
    first = bisect_left(route.track, (begin - 1e-6,))
    entries = route.track[first : bisect_left(route.track, (end + 1e-6,))]
    return [
        Halt(start, until, (x, y))
        for (start, x, y), (until, *there) in pairwise(entries)
        if [x, y] == there != list(entries[-1][1:]) and until - start > _SHORTEST_HALT
    ]


def all_halts_of(route: Route, available_at: float) -> list[Halt]:
    begins = [available_at, *(stop.end for stop in route.waypoints)]
    ends = [*(stop.arrive for stop in route.waypoints), route.finish]
    return [halt for leg in zip(begins, ends, strict=True) for halt in halts_of(route, *leg)]


def track_of(route: Route, available_at: float) -> Sequence[Moment]:
    """A plan without traffic has none, and its robots drive each leg evenly."""
    if route.track:
        return route.track
    track: list[Moment] = [(0.0, *route.start[:2])]
    drives = (span for span in spans_of(route, available_at) if span.activity == "driving")
    for span, path in zip(drives, route.legs, strict=True):
        along = np.cumsum([0.0, *(math.dist(*step) for step in pairwise(path))])
        times = span.start + (span.end - span.start) * along / (along[-1] or 1.0)
        track += [(time, x, y) for time, (x, y) in zip(times.tolist(), path, strict=False)]
    return track


def rendezvous_of(plan: Plan) -> list[tuple[str, float, list[int]]]:
    """Each cooperative task, its start, and its robots' numbers."""
    row = {route.robot: index for index, route in enumerate(plan.routes)}
    teams = plan.teams().items()
    return [
        (task, team[0][1].start, [row[name] for name, _ in team])
        for task, team in teams
        if len(team) > 1
    ]


def view_box(mission: Mission, plan: Plan) -> tuple[float, float, float, float]:
    """Left, bottom, right and top of the action. Maps often have wide margins of nothing."""
    points = [at for route in plan.routes for leg in route.legs for at in leg]
    grid, others = mission.map, [place for _, place in unassigned_places(mission, plan)]
    others += [place for _, place in chargers_of(mission)]
    points += [place for place in others if grid is None or grid.contains(grid.cell_of(place))]
    return box_around(np.reshape(points, (-1, 2)))


def box_around(places: NDArray[np.float64]) -> tuple[float, float, float, float]:
    points = places if len(places) else np.zeros((1, 2))
    low, high = points.min(axis=0), points.max(axis=0)
    size = max(*(high - low), 1.0)
    margin = np.maximum(0.06 * size, (0.3 * size - (high - low)) / 2)
    (left, bottom), (right, top) = (low - margin).tolist(), (high + margin).tolist()
    return left, bottom, right, top


def name_places(plan: Plan, box: Sequence[float], taken: Sequence[Corner] = ()) -> list[Corner]:
    """Homes crowd together, so a robot is named where its route is furthest from other names."""
    avoided = [*taken, *(route.home[:2] for route in plan.routes)]
    places: list[Corner] = []
    for route in plan.routes:
        middles = np.array(
            [np.mean(leg[len(leg) // 2 - 1 :][:2], axis=0) for leg in route.legs if leg]
            or [route.home[:2]]
        )
        room = np.linalg.norm(middles[:, None] - np.array(avoided + places), axis=2).min(axis=1)
        room = np.minimum(room, 3 * (np.array(box[2:]) - middles).min(axis=1))
        places.append(tuple(middles[room.argmax()].tolist()))
    return places


def map_picture(mission: Mission, grid: GridMap) -> tuple[NDArray[np.uint8], float]:
    """Grey levels with row 0 at the origin, and the metres a pixel. Thin walls stay."""
    step = math.ceil(max(grid.cells.shape) / _MOST_PIXELS)
    cells = grid.cells
    for axis in (0, 1):
        cells = np.maximum.reduceat(cells, np.arange(0, cells.shape[axis], step), axis=axis)
    shades = np.where(cells < 0, np.uint8(_UNKNOWN), np.uint8(_FREE))
    threshold = mission.travel.occupied_threshold
    if (keepout := mission.travel.keepout) is not None:
        centres = grid.to_frame((np.moveaxis(np.indices(cells.shape), 0, -1) + 0.5) * step)
        shades[keepout.values_at(centres) >= mission.travel.keepout_threshold] = _KEEPOUT
    shades[cells >= threshold] = _OCCUPIED
    return shades, grid.resolution * step
