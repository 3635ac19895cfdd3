"""A plan and its progress for RViz, with one namespace for each kind of thing."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence

from geometry_msgs.msg import Vector3
from std_msgs.msg import ColorRGBA
from visualization_msgs.msg import Marker, MarkerArray

from ...model.mission import Mission
from ...model.plan import Plan, Pose
from ...results.findings import Status
from ...results.inspection import Inspection
from ...results.verdicts import Verdict
from ...views.scene import (
    BEAM_COLOUR,
    CHARGER_COLOUR,
    UNASSIGNED_COLOUR,
    VERDICT_COLOURS,
    WAITING_COLOUR,
    all_halts_of,
    beams_of,
    chargers_of,
    colour_of,
    unassigned_places,
)
from ..clocks import header_of
from ..geometry import path_to_message, pose_to_message

_MOST_TASK_LABELS = 200
_PARTS_OF_THE_VIEW = 35  # a site's length, in the units that all sizes below are in
_PLAN_LEVEL, _PROGRESS_LEVEL, _LABEL_LEVEL = 0.1, 0.5, 1.5  # the higher hides the lower
_VERDICT_SHAPES = {
    Verdict.CLEAR: (Marker.SPHERE_LIST, 0.5),
    Verdict.READ: (Marker.CUBE_LIST, 0.4),
    Verdict.NOT_INSPECTED: (Marker.CUBE_LIST, 0.55),
    Verdict.NO_READING: (Marker.CUBE_LIST, 0.55),
    Verdict.ALARM: (Marker.CUBE_LIST, 0.9),
}

Place = Sequence[float]


class Markers:
    """Draws one mission's plans and progress as RViz markers.

    Sizes grow with the site, so that they look alike in a view that frames it.
    """

    def __init__(self, mission: Mission, frame: str) -> None:
        self._mission, self._frame = mission, frame
        self._colours: dict[str, str] = defaultdict(lambda: WAITING_COLOUR)
        # Only a plan that has outlasted one of its robots needs the default.
        self._colours |= {robot.name: colour_of(n) for n, robot in enumerate(mission.robots)}
        places = [station.at[:2] for task in mission.tasks for station in task.stations]
        places += [robot.home[:2] for robot in mission.robots] or [(0.0, 0.0)]
        xs, ys = zip(*(mission.map.known_corners() if mission.map else places), strict=True)
        length = max(max(xs) - min(xs), 1.5 * (max(ys) - min(ys)), 5.0)
        self._unit = length / _PARTS_OF_THE_VIEW
        self._above = (min(xs) + max(xs)) / 2, max(ys) + self._unit

    def of_plan(self, plan: Plan) -> MarkerArray:
        return self._array([*self._shapes(plan), *self._labels(plan)])

    def of_progress(
        self,
        headline: str,
        done: Collection[str],
        inspection: Inspection,
        robots: Mapping[str, tuple[Pose, str]],
    ) -> MarkerArray:
        """`robots` has the pose of each that has one, and what it is doing."""
        tasks = (task for task in self._mission.tasks if task.id in done)
        places = [station.at[:2] for task in tasks for station in task.stations]
        colour = VERDICT_COLOURS["alarm"] if inspection.alarms else BEAM_COLOUR
        markers = [
            self._text("headline", headline, self._above, colour, 0.7),
            *self._points("done", Marker.SPHERE_LIST, BEAM_COLOUR, 0.4, places, _PROGRESS_LEVEL),
            *self._verdicts(inspection),
        ]
        for name, (pose, doing) in robots.items():
            arrow = self._marker("robots", Marker.ARROW, self._colours[name], 0.35, pose, 1.0)
            arrow.scale.x, above = 1.1 * self._unit, (pose[0], pose[1] + 0.8 * self._unit)
            label = self._text("robot_labels", f"{name}: {doing}", above, self._colours[name], 0.55)
            markers += [arrow, label]
        return self._array(markers)

    def _verdicts(self, inspection: Inspection) -> Iterator[Marker]:
        """Shapes and words tell them apart, as well as colours."""
        shown = defaultdict(list)
        for each in inspection:
            is_to_come = (
                each.verdict is Verdict.NOT_INSPECTED and each.finding.status is Status.PENDING
            )
            is_aside = each.finding.is_locating and each.verdict is not Verdict.ALARM
            if (place := each.finding.place) and not (is_to_come or is_aside):
                shown[each.verdict].append((each, place))
        for verdict, (kind, size) in _VERDICT_SHAPES.items():
            colour, places = VERDICT_COLOURS[verdict.value], [at for _, at in shown[verdict]]
            level = _PROGRESS_LEVEL + size / 2
            yield from self._points(verdict.value, kind, colour, size, places, level)
            is_plain = verdict is Verdict.CLEAR or (
                verdict is Verdict.NO_READING and inspection.is_without_sensors
            )
            for each, (x, y, *_) in () if is_plain else shown[verdict][:_MOST_TASK_LABELS]:
                text = f"{each.finding.id}: {verdict.words} {each.peak_text}".strip()
                text += " (simulated)" * each.is_simulated
                yield self._text("verdict_labels", text, (x, y + size * self._unit), colour)

    def _shapes(self, plan: Plan) -> Iterator[Marker]:
        available = {robot.name: robot.available_at for robot in self._mission.robots}
        for route in plan.routes:
            colour, corners = self._colours[route.robot], [at for leg in route.legs for at in leg]
            stops = [stop.pose[:2] for stop in route.visits]
            yield from self._points("paths", Marker.LINE_STRIP, colour, 0.08, corners)
            yield from self._points("homes", Marker.CUBE_LIST, colour, 0.6, [route.home[:2]])
            yield from self._points("tasks", Marker.SPHERE_LIST, colour, 0.35, stops)
            halts = all_halts_of(route, available.get(route.robot, 0.0))
            places = [halt.place for halt in halts]
            yield from self._points("waits", Marker.CUBE_LIST, WAITING_COLOUR, 0.3, places)
        docks = [place for _, place in chargers_of(self._mission)]
        yield from self._points("chargers", Marker.CUBE_LIST, CHARGER_COLOUR, 0.6, docks)
        ends = [end for _, *beam in beams_of(plan) for end in beam]
        yield from self._points("beams", Marker.LINE_LIST, BEAM_COLOUR, 0.05, ends)
        lost = [place for _, place in unassigned_places(self._mission, plan)]
        yield from self._points("unassigned", Marker.CUBE_LIST, UNASSIGNED_COLOUR, 0.45, lost)

    def _labels(self, plan: Plan) -> Iterator[Marker]:
        def below(at: Place) -> Place:
            return at[0], at[1] - 0.6 * self._unit

        has_room = len(self._mission.tasks) <= _MOST_TASK_LABELS
        for route in plan.routes:
            colour = self._colours[route.robot]
            yield self._text("robot_labels", route.robot, below(route.home), colour)
            for stop in route.visits if has_room else ():
                yield self._text("task_labels", stop.task, below(stop.pose), colour)
        for name, place in chargers_of(self._mission):
            yield self._text("charger_labels", name, below(place), BEAM_COLOUR)
        for left, place in unassigned_places(self._mission, plan)[:_MOST_TASK_LABELS]:
            text = f"{left.task}: {left.reason}"
            yield self._text("unassigned_labels", text, below(place), UNASSIGNED_COLOUR)

    def _points(
        self, namespace: str, kind: int, colour: str, size: float, points: Sequence[Place],
        level: float = _PLAN_LEVEL,
    ) -> Iterator[Marker]:  # fmt: skip
        if points:
            marker = self._marker(namespace, kind, colour, size, (0.0, 0.0), level)
            marker.points = path_to_message(points)
            yield marker

    def _text(
        self, namespace: str, text: str, at: Place, colour: str, size: float = 0.45
    ) -> Marker:
        marker = self._marker(namespace, Marker.TEXT_VIEW_FACING, colour, size, at, _LABEL_LEVEL)
        marker.text, marker.scale.x = text, marker.scale.z / 3  # x is the width of a space
        return marker

    def _marker(
        self, namespace: str, kind: int, colour: str, size: float, at: Place, level: float
    ) -> Marker:
        red, green, blue = (part / 255 for part in bytes.fromhex(colour[1:]))
        is_line, metres = kind in (Marker.LINE_STRIP, Marker.LINE_LIST), float(size * self._unit)
        marker = Marker(
            ns=namespace,
            type=kind,
            pose=pose_to_message(at),
            color=ColorRGBA(r=red, g=green, b=blue, a=1.0),
            scale=Vector3(x=metres) if is_line else Vector3(x=metres, y=metres, z=metres),
        )
        marker.pose.position.z = float(level * self._unit)
        return marker

    def _array(self, shown: Iterable[Marker]) -> MarkerArray:
        """The first marker clears the last array's, so nothing outlives its robot or task."""
        markers = [Marker(action=Marker.DELETEALL), *shown]
        for number, marker in enumerate(markers):
            marker.id, marker.header = number, header_of(self._frame, 0.0)
        return MarkerArray(markers=markers)
