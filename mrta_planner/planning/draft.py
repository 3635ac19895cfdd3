"""From a search's routes to a `Plan`."""

from collections.abc import Mapping
from dataclasses import replace

from ..model.mission import Mission
from ..model.plan import Plan, Route
from ..search.bounds import lower_bound
from ..search.problem import Problem
from ..search.solving import Solution
from .assembly import Assembler, stranded_route
from .preparation import Preparation
from .screening import LeftOut, behind_a_missing_task, without_room


def plan_of(mission: Mission, prepared: Preparation, problem: Problem, solution: Solution) -> Plan:
    """`problem` is the one that was searched, which may have tighter deadlines than the mission."""
    problem = problem if solution.latest is None else replace(problem, latest=solution.latest)
    assembler = Assembler(prepared.candidates, prepared.fleet, problem, solution.routes)
    routes = {each.robot.name: assembler.route(index) for index, each in enumerate(prepared.fleet)}
    warnings = [*prepared.warnings, *assembler.warnings(mission)]
    warnings += assembler.lateness(solution.late) if solution.late else ()
    stranded = (robot for robot in mission.robots if robot.name not in routes)
    away = tuple(robot.name for robot in stranded if robot.departure[:2] != robot.home[:2])
    draft = Plan(0.0, solution.lower_bound, (), (), tuple(warnings), away=away)
    return with_routes(draft, mission, prepared, routes, {})


def with_routes(
    plan: Plan, mission: Mission, prepared: Preparation, routes: Mapping[str, Route], lost: LeftOut
) -> Plan:
    """The plan with these routes, and a reason for each task that they lack."""
    every = tuple(routes.get(robot.name) or stranded_route(robot) for robot in mission.robots)
    served = {stop.task for route in every for stop in route.visits}
    left_out = dict(prepared.left_out)
    for task in (each.task for each in prepared.candidates if each.task.id not in served):
        reason = behind_a_missing_task(task, left_out) or lost.get(task.id)
        left_out[task.id] = reason or without_room(task, mission, bool(served))
    return replace(
        plan,
        makespan=max(route.finish for route in every),
        routes=every,
        unassigned=tuple(left_out[task.id] for task in mission.tasks if task.id in left_out),
    )


def with_a_true_bound(plan: Plan, prepared: Preparation, threads: int) -> Plan:
    """The search's bound is for a plan that serves every task, and brings every robot home."""
    served = plan.teams()
    numbers = [index for index, each in enumerate(prepared.candidates) if each.task.id in served]
    bound = plan.lower_bound
    if len(numbers) < len(prepared.candidates):
        bound = lower_bound(prepared.problem, numbers, threads)
    return replace(plan, lower_bound=min(bound, plan.makespan))
