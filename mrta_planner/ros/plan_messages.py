"""Plans and routes, to and from their messages."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from itertools import pairwise
from typing import Any

from geometry_msgs.msg import PoseStamped
from nav_msgs.msg import Path

from mrta_planner import msg

from ..model.execution import Line, RouteAssignment
from ..model.plan import Dependency, Moment, Plan, Route, Unassigned, Waypoint
from .clocks import header_of, time_to_message
from .extras import Extras, extras_of
from .geometry import (
    optional_from_message,
    optional_to_message,
    path_from_message,
    path_to_message,
    pose_from_message,
    pose_to_message,
    target_from_message,
    target_to_message,
)


@dataclass(frozen=True)
class Label:
    """What a plan's messages say about it beyond the plan itself.

    The last three are released names. The planner gives its executors a `RouteAssignment` instead.
    """

    frame: str
    stamp: float
    mission_id: str
    plan_id: str
    epoch: float | None
    run_id: str = ""
    editions: Mapping[str, int] = field(default_factory=dict)
    gates: Mapping[str, tuple[Dependency, ...]] = field(default_factory=dict, compare=False)
    ways_home: Mapping[str, Mapping[str, Line]] = field(default_factory=dict, compare=False)

    def fields(self) -> dict[str, Any]:
        return {
            "header": header_of(self.frame, self.stamp),
            "mission_id": self.mission_id,
            "plan_id": self.plan_id,
            "epoch": time_to_message(self.epoch or 0.0),
            "extras": extras_of(run_id=self.run_id, editions=self.editions),
        }


def plan_to_message(plan: Plan, label: Label) -> msg.Plan:
    return msg.Plan(
        **label.fields(),
        makespan=float(plan.makespan),
        lower_bound=float(plan.lower_bound),
        routes=[route_to_message(route, label) for route in plan.routes],
        unassigned=[msg.Unassigned(**vars(left)) for left in plan.unassigned],
        warnings=list(plan.warnings),
    )


def plan_from_message(plan: msg.Plan) -> Plan:
    return Plan(
        makespan=plan.makespan,
        lower_bound=plan.lower_bound,
        routes=tuple(map(route_from_message, plan.routes)),
        unassigned=tuple(
            Unassigned(left.task, left.reason, left.detail) for left in plan.unassigned
        ),
        warnings=tuple(plan.warnings),
    )


def route_to_message(route: Route, label: Label) -> msg.Route:
    fields = label.fields()
    fields["extras"] += extras_of(
        track=route.track,
        gates=label.gates.get(route.robot),
        ways_home=label.ways_home.get(route.robot),
    )
    return msg.Route(
        **fields,
        robot=route.robot,
        start=pose_to_message(route.start),
        home=pose_to_message(route.home),
        waypoints=list(map(_waypoint_to_message, route.waypoints)),
        path_home=path_to_message(route.path_home),
        finish=float(route.finish),
    )


def route_from_message(route: msg.Route) -> Route:
    return Route(
        robot=route.robot,
        start=pose_from_message(route.start),
        home=pose_from_message(route.home),
        finish=route.finish,
        waypoints=tuple(map(_waypoint_from_message, route.waypoints)),
        path_home=path_from_message(route.path_home),
        track=Extras(route).read("track", _track_of, ()),
    )


def _track_of(entries: Any) -> tuple[Moment, ...]:
    return tuple((float(time), float(x), float(y)) for time, x, y in entries)


def orders_from_message(route: msg.Route) -> RouteAssignment:
    """The route, with the run and the plan that it was made for."""
    return RouteAssignment(Extras(route).text("run_id"), route.plan_id, route_from_message(route))


def route_to_path(route: Route, label: Label) -> Path:
    """Every corner of the route, each facing the next. With a track, the stamps are its times."""
    header = header_of(label.frame, label.stamp)
    if route.track:
        return Path(header=header, poses=list(_stamped_track(route, label)))
    corners = [corner for leg in route.legs for corner in leg]
    poses = [
        (*here, math.atan2(there[1] - here[1], there[0] - here[0]))
        for here, there in pairwise(corners)
        if here != there
    ]
    poses += [route.home] if corners else []
    return Path(
        header=header, poses=[PoseStamped(header=header, pose=pose_to_message(at)) for at in poses]
    )


def _stamped_track(route: Route, label: Label) -> Iterator[PoseStamped]:
    heading = route.start[2]
    for (time, *here), (_, *there) in pairwise([*route.track, route.track[-1]]):
        heading = math.atan2(there[1] - here[1], there[0] - here[0]) if here != there else heading
        header = header_of(label.frame, (label.epoch or 0.0) + time)
        yield PoseStamped(header=header, pose=pose_to_message((*here, heading)))


def _waypoint_to_message(stop: Waypoint) -> msg.Waypoint:
    return msg.Waypoint(
        task=stop.task,
        station=int(stop.station),
        role=stop.role,
        pose=pose_to_message(stop.pose),
        look_at=target_to_message(stop.look_at),
        arrive=float(stop.arrive),
        start=float(stop.start),
        end=float(stop.end),
        partners=list(stop.partners),
        earliest=float(stop.earliest),
        latest=optional_to_message(stop.latest),
        after=list(stop.after),
        path=path_to_message(stop.path),
        extras=extras_of(between=stop.between, charger=stop.charger),
    )


def _waypoint_from_message(stop: msg.Waypoint) -> Waypoint:
    return Waypoint(
        task=stop.task,
        station=stop.station,
        role=stop.role,
        pose=pose_from_message(stop.pose),
        arrive=stop.arrive,
        start=stop.start,
        end=stop.end,
        partners=tuple(stop.partners),
        path=path_from_message(stop.path),
        look_at=target_from_message(stop.look_at),
        earliest=stop.earliest,
        latest=optional_from_message(stop.latest),
        after=tuple(stop.after),
        between=Extras(stop).names("between"),
        charger=Extras(stop).text("charger"),
    )
