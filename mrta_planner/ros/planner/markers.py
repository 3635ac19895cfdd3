"""A plan for RViz, with one namespace for each kind of thing."""

from collections.abc import Iterator, Sequence

from geometry_msgs.msg import Vector3
from std_msgs.msg import ColorRGBA
from visualization_msgs.msg import Marker, MarkerArray

from ...model.mission import Mission
from ...model.plan import Plan
from ...views.scene import BEAM_COLOUR, UNASSIGNED_COLOUR, beams_of, colour_of, unassigned_places
from ..basics import header_of, path_to_message, pose_to_message
from ..plan_messages import Label

_MOST_TASK_LABELS = 200
_LABEL_HEIGHT = 0.8


def markers_for(mission: Mission, plan: Plan, label: Label) -> MarkerArray:
    """The first marker clears the last plan's, so nothing outlives its robot or task."""
    markers = [Marker(action=Marker.DELETEALL), *_shapes(mission, plan), *_labels(mission, plan)]
    for number, marker in enumerate(markers):
        marker.id, marker.header = number, header_of(label.frame, 0.0)
    return MarkerArray(markers=markers)


def _shapes(mission: Mission, plan: Plan) -> Iterator[Marker]:
    shapes: list[tuple[str, int, str, float, Sequence[Sequence[float]]]] = []
    for index, route in enumerate(plan.routes):
        colour = colour_of(index)
        shapes += [
            ("paths", Marker.LINE_STRIP, colour, 0.08, [at for leg in route.legs for at in leg]),
            ("homes", Marker.CUBE_LIST, colour, 0.6, [route.home[:2]]),
            (
                "tasks",
                Marker.SPHERE_LIST,
                colour,
                0.35,
                [stop.pose[:2] for stop in route.waypoints],
            ),
        ]
    lost = [place for _, place in unassigned_places(mission, plan)]
    shapes += [
        (
            "beams",
            Marker.LINE_LIST,
            BEAM_COLOUR,
            0.05,
            [end for _, *ends in beams_of(plan) for end in ends],
        ),
        ("unassigned", Marker.CUBE_LIST, UNASSIGNED_COLOUR, 0.45, lost),
    ]
    for namespace, kind, colour, size, points in shapes:
        if points:
            marker = _marker(namespace, kind, colour, size)
            marker.points = path_to_message(points)
            yield marker


def _labels(mission: Mission, plan: Plan) -> Iterator[Marker]:
    texts: list[tuple[str, str, Sequence[float], str]] = []
    has_room = len(mission.tasks) <= _MOST_TASK_LABELS
    for index, route in enumerate(plan.routes):
        texts.append(("robot_labels", route.robot, route.home, colour_of(index)))
        if has_room:
            texts += [
                ("task_labels", stop.task, stop.pose, colour_of(index)) for stop in route.waypoints
            ]
    for left, place in unassigned_places(mission, plan)[:_MOST_TASK_LABELS]:
        texts.append(("unassigned_labels", f"{left.task}: {left.reason}", place, UNASSIGNED_COLOUR))
    for namespace, text, at, colour in texts:
        marker = _marker(namespace, Marker.TEXT_VIEW_FACING, colour, 0.5)
        marker.text, marker.pose = text, pose_to_message(at[:2])
        marker.pose.position.z = _LABEL_HEIGHT
        yield marker


def _marker(namespace: str, kind: int, colour: str, size: float) -> Marker:
    red, green, blue = (part / 255 for part in bytes.fromhex(colour[1:]))
    is_line = kind in (Marker.LINE_STRIP, Marker.LINE_LIST)
    return Marker(
        ns=namespace,
        type=kind,
        color=ColorRGBA(r=red, g=green, b=blue, a=1.0),
        scale=Vector3(x=size) if is_line else Vector3(x=size, y=size, z=size),
    )
