"""A plan in words, for terminals and logs."""

import math
import textwrap
from collections.abc import Iterator, Mapping

from ..model.plan import Plan, Route, StopKind, Waypoint

_WIDTH = 100
_NO_GAP, _NARROW_GAP = 1e-6, 0.1


def headline(plan: Plan) -> str:
    served = len(plan.teams())
    return (
        f"makespan {plan.makespan:.1f} s ({_proof_of(plan)}), "
        f"{served} {'task' if served == 1 else 'tasks'} planned, {len(plan.unassigned)} unassigned"
    )


def _proof_of(plan: Plan) -> str:
    """A wide gap is mostly the bound's doing, so it gets no figure."""
    bound = f"lower bound {plan.lower_bound:.1f} s"
    if plan.unassigned:
        return f"{bound} for these tasks"
    if plan.gap < _NO_GAP:
        return f"{bound}, so none is shorter"
    if plan.gap <= _NARROW_GAP:
        return f"{bound}, so within {math.ceil(100 * plan.gap)}% of the best"
    return f"loose {bound}; the best plan may be far above that"


def summary(plan: Plan) -> str:
    """The headline, each robot's stops, and the unassigned tasks with their reasons."""
    lines = [headline(plan)]
    for route in plan.routes:
        lines += ["", *_route_lines(route)]
    if plan.unassigned:
        lines += ["", "Unassigned:"]
        lines += [f"  {left.task} ({left.reason}): {left.detail}" for left in plan.unassigned]
    return "\n".join(lines)


def learnt_lines(learnt: Mapping[str, Mapping[str, float]]) -> list[str]:
    """Ready to paste into a mission file."""
    lines = [
        f"  {robot}: " + ", ".join(f"{key}: {value:g}" for key, value in values.items())
        for robot, values in learnt.items()
    ]
    return ["learnt, for each robot's entry in the mission file:", *lines] if lines else []


def _route_lines(route: Route) -> Iterator[str]:
    count, charging = len(route.visits), sum(s.end - s.start for s in route.waypoints if not s.task)
    yield (
        f"{route.robot}: {count} {'stop' if count == 1 else 'stops'}, "
        f"finish {route.finish:.1f} s, waiting {max(route.waiting, 0.0):.1f} s"
        + (f", charging {charging:.1f} s" if count < len(route.waypoints) else "")
    )
    text = " > ".join([*map(_name_of, route.waypoints), "home"])
    yield from textwrap.wrap(
        text, _WIDTH, initial_indent="  ", subsequent_indent="  ", break_on_hyphens=False
    )


def _name_of(stop: Waypoint) -> str:
    if stop.kind is StopKind.CHARGE:
        return f"{stop.charger or 'home'} (charge for {stop.end - stop.start:.0f} s)"
    return f"{stop.task} (with {', '.join(stop.partners)})" if stop.partners else stop.task
