"""The optimum of a tiny mission on open ground, by trying every order and every team."""

import math
from itertools import permutations


def teams_for(task, robots):
    for team in permutations(range(len(robots)), len(task.stations)):
        members = [robots[index] for index in team]
        if task.robots and any(robot.name not in task.robots for robot in members):
            continue
        if task.is_tdlas:
            if any(
                sensor.can("tdlas")
                and all(robot.can("reflector") for robot in members if robot is not sensor)
                for sensor in members
            ):
                yield team
        elif all(
            robot.can(station.needs) for robot, station in zip(members, task.stations, strict=True)
        ):
            yield team


def optimum(mission):
    """The highest priority, and with it the shortest makespan."""
    robots, best = mission.robots, [0, math.inf]
    teams = {task.id: list(teams_for(task, robots)) for task in mission.tasks}

    def finish(robot, place, free, has_worked):
        if not has_worked and place == robot.home:
            return 0.0
        return free + robot.travel_time(math.dist(place, robot.home))

    def extend(states, ends, priority, last_start):
        makespan = max(finish(robot, *state) for robot, state in zip(robots, states, strict=True))
        if (priority, -makespan) > (best[0], -best[1]):
            best[:] = priority, makespan
        left = [task for task in mission.tasks if task.id not in ends and teams[task.id]]
        if (priority + sum(task.priority for task in left), -makespan) <= (best[0], -best[1]):
            return
        for task in left:
            for team in teams[task.id] if all(name in ends for name in task.after) else ():
                visits = [
                    (n, robots[n], station.at)
                    for n, station in zip(team, task.stations, strict=True)
                ]
                arrivals = [
                    states[n][1] + robot.travel_time(math.dist(states[n][0], at))
                    for n, robot, at in visits
                ]
                start = max(task.earliest, *arrivals, *(ends[name] for name in task.after))
                moved = {n: (at, start + task.duration, True) for n, _, at in visits}
                is_late = task.latest is not None and start > task.latest + 1e-9
                is_late |= any(
                    finish(robots[n], *state) > (robots[n].home_by or math.inf) + 1e-9
                    for n, state in moved.items()
                )
                # Every plan is met once its tasks are taken in the order of their starts.
                if start >= last_start and not is_late:
                    later = [moved.get(n, state) for n, state in enumerate(states)]
                    extend(
                        later,
                        ends | {task.id: start + task.duration},
                        priority + task.priority,
                        start,
                    )

    extend([(robot.departure, robot.available_at, False) for robot in robots], {}, 0, 0.0)
    return tuple(best)
