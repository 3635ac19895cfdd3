"""A plan in words, for terminals and logs."""

import textwrap
from collections.abc import Iterator

from ..model.plan import Plan, Route

_WIDTH = 100


def headline(plan: Plan) -> str:
    served = len(plan.teams())
    return (
        f"makespan {plan.makespan:.1f} s (lower bound {plan.lower_bound:.1f} s, "
        f"gap {plan.gap:.0%}), "
        f"{served} {'task' if served == 1 else 'tasks'} planned, {len(plan.unassigned)} unassigned"
    )


def summary(plan: Plan) -> str:
    lines = [headline(plan)]
    for route in plan.routes:
        lines += ["", *_route_lines(route)]
    if plan.unassigned:
        lines += ["", "Unassigned:"]
        lines += [f"  {left.task} ({left.reason}): {left.detail}" for left in plan.unassigned]
    return "\n".join(lines)


def _route_lines(route: Route) -> Iterator[str]:
    count = len(route.waypoints)
    yield (
        f"{route.robot}: {count} {'stop' if count == 1 else 'stops'}, "
        f"finish {route.finish:.1f} s, waiting {route.waiting:.1f} s"
    )
    stops = [
        f"{stop.task} (with {', '.join(stop.partners)})" if stop.partners else stop.task
        for stop in route.waypoints
    ]
    text = " > ".join([*stops, "home"])
    yield from textwrap.wrap(
        text, _WIDTH, initial_indent="  ", subsequent_indent="  ", break_on_hyphens=False
    )
