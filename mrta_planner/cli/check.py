"""`mrta check`."""

from argparse import Namespace
from dataclasses import replace

from ..checking.rules import check_plan
from ..formats.mission_file import load_mission
from ..formats.plan_file import load_plan
from ..views.summary import headline
from .exits import Exit


def run(options: Namespace) -> int:
    mission, plan = load_mission(options.mission), load_plan(options.plan)
    if options.traffic or any(route.track for route in plan.routes):
        mission = replace(mission, travel=replace(mission.travel, traffic=True))
    faults = check_plan(mission, plan, options.start_time)
    print(*faults or [f"valid: {headline(plan)}"], sep="\n")
    return Exit.FAULT if faults else Exit.OK
