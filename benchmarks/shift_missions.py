"""Missions with windows, `after` and `home_by` for which a plan that serves everything is known."""

import random
from dataclasses import replace

from mrta_planner import Mission, Plan


def around(mission: Mission, plan: Plan, share: float, width: float, seed: int) -> Mission:
    """Rules that `plan` obeys: `share` of the tasks get a window, `width` of the makespan wide."""
    rng = random.Random(seed)
    stops = {task: team[0][1] for task, team in plan.teams().items()}
    tasks = []
    for task in mission.tasks:
        start, seconds = stops[task.id].start, width * plan.makespan
        if rng.random() < share:
            earliest = start - rng.random() * seconds
            task = replace(task, earliest=max(earliest, 0.0), latest=earliest + seconds)
        ended = [name for name, stop in stops.items() if stop.end < start]
        if ended and rng.random() < share / 2:
            task = replace(task, after=[rng.choice(ended)])
        tasks.append(task)
    robots = [replace(robot, home_by=plan.makespan * (1 + width)) for robot in mission.robots]
    return replace(mission, robots=robots, tasks=tasks)
