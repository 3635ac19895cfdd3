"""Routing one plan again and again, until its tracks keep every window, `home_by` and battery."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, replace

from ..model.errors import listed
from ..model.mission import Mission, Robot
from ..model.plan import Route, Unassigned
from ..traffic.journey import ChargingStop
from ..traffic.routing import Amendments, Routed
from .batteries import Overdraft, overdraft
from .screening import LeftOut

SPARE_TIME = 0.5
"""Seconds by which a missed limit is made up for beyond the miss."""

_LENGTHENINGS = 4  # of charging stops, before a task is given up
_HOME_LATE = "Waiting for other robots would bring its robot home late. Extend home_by."
_FLAT = "Waiting for other robots would run its robot's battery flat. Search for longer."
_BLOCKED = "No way was found past the other robots. Move it, or move a robot that is in the way."
_SHUT_OUT = "Its robot would find no way home past the others. Set their homes further apart."
_ABANDONED = "Planning was stopped before it had a way past the other robots."


@dataclass(frozen=True)
class Overruns:
    """Of the robots that have tasks. `overdue` has the seconds past each one's `home_by`."""

    overdue: dict[str, float]
    flat: dict[str, Overdraft]

    @classmethod
    def of(cls, mission: Mission, routed: Routed) -> "Overruns":
        routes = [(robot, routed.routes[robot.name]) for robot in mission.robots]
        working = [(robot, route) for robot, route in routes if route.visits]
        return cls(
            {it.name: seconds for it, route in working if (seconds := _overdue(it, route))},
            {it.name: lack for it, route in working if (lack := overdraft(it, route))},
        )


def within_limits(
    mission: Mission, routed: Routed, amendments: Amendments, route: Callable[[Amendments], Routed]
) -> tuple[Routed, LeftOut]:
    """The mildest mend comes first: a robot charges longer, stays at home, or loses a task."""
    lost, lengthenings = LeftOut(), 0
    while True:
        overruns = Overruns.of(mission, routed)
        longer = _longer_charges(mission, routed, overruns.flat, amendments.longer)
        if longer != amendments.longer and lengthenings < _LENGTHENINGS:
            amendments, lengthenings = replace(amendments, longer=longer), lengthenings + 1
        elif pinned := _may_not_make_way(mission, routed).difference(amendments.pinned):
            amendments = replace(amendments, pinned={*amendments.pinned, *pinned})
        else:
            given_up = dict(_to_give_up(routed, overruns))
            lost |= _reasons(routed, amendments)
            lost |= {task: Unassigned(task, "no_room", why) for task, why in given_up.items()}
            if not given_up:
                return routed, lost
            amendments = replace(amendments, skipped=set(lost))
        routed = route(amendments)


def _to_give_up(routed: Routed, overruns: Overruns) -> Iterator[tuple[str, str]]:
    """A robot that sets out from home can always be there at the end, if it does less."""
    for route in (each for each in routed.routes.values() if each.visits):
        if route.robot in overruns.flat:
            yield overruns.flat[route.robot].task, _FLAT
        elif route.robot in overruns.overdue:
            yield route.visits[-1].task, _HOME_LATE
        elif route.robot in routed.shut_out:
            yield route.visits[-1].task, _SHUT_OUT


def _overdue(robot: Robot, route: Route) -> float:
    seconds = 0.0 if robot.home_by is None else route.finish - robot.home_by
    return seconds if seconds > 1e-6 else 0.0


def _may_not_make_way(mission: Mission, routed: Routed) -> set[str]:
    """The robots that were home, and for making way would be back too late or flat."""
    routes = ((it, routed.routes[it.name]) for it in mission.robots if it.name in routed.displaced)
    return {it.name for it, route in routes if _overdue(it, route) or overdraft(it, route)}


def _longer_charges(
    mission: Mission,
    routed: Routed,
    flat: Mapping[str, Overdraft],
    so_far: Mapping[ChargingStop, float],
) -> dict[ChargingStop, float]:
    longer, robots = dict(so_far), {robot.name: robot for robot in mission.robots}
    for stop, end in routed.charges.items():
        robot, lack = robots[stop.robot], flat.get(stop.robot)
        if lack and robot.endurance and lack.last_charge == end and lack.room >= lack.seconds:
            more = min(lack.seconds + SPARE_TIME, lack.room) * robot.charge_time / robot.endurance
            longer[stop] = longer.get(stop, 0.0) + more
    return longer


def _reasons(routed: Routed, amendments: Amendments) -> LeftOut:
    blocked = _BLOCKED
    if amendments.pinned:
        blocked += f" {listed(sorted(amendments.pinned))} cannot make way within its"
        blocked += " home_by and its battery."
    lost = {task: Unassigned(task, "no_room", blocked) for task in routed.blocked}
    lost |= {task: Unassigned(task, "no_room", _ABANDONED) for task in routed.abandoned}
    for task, seconds in routed.late.items():
        detail = f"Waiting for other robots would start it {seconds:.1f} s late. Widen its window."
        lost[task] = Unassigned(task, "no_room", detail)
    return lost
