"""How soon and how well the running node answers a change, beside a long cold search."""

import argparse
import random
import time
from dataclasses import replace
from pathlib import Path
from statistics import median

from mrta_planner import Mission, Station, Task, load_mission, plan_mission
from mrta_planner.ros.mission_messages import fleet_to_message, grid_to_message, tasks_to_message
from mrta_planner.srv import PlanMission

from .node_client import NodeClient, planner_with
from .places import EXAMPLES
from .tables import print_table

TRIALS, LIMIT, NEAR = 20, 0.5, 0.02


def seconds_until_a_plan(client: NodeClient, topic: str, message: object) -> float:
    count, began = len(client.plans), time.perf_counter()
    client.publish(topic, message)
    client.wait(lambda: len(client.plans) > count)
    return time.perf_counter() - began


def trial(mission: Mission, changed: Mission, first_limit: float, seed: int) -> tuple[float, float]:
    assert mission.map is not None
    with planner_with(time_limit=LIMIT, threads=2, seed=seed) as client:
        client.publish("map", grid_to_message(mission.map))
        client.publish("fleet", fleet_to_message(mission.robots))
        seconds_until_a_plan(client, "tasks", tasks_to_message(mission))
        if first_limit > LIMIT:
            client.service.call_async(PlanMission.Request(time_limit=first_limit, publish=True))
            client.wait(lambda: len(client.plans) > 1)
        if changed.robots == mission.robots:
            seconds = seconds_until_a_plan(client, "tasks", tasks_to_message(changed))
        else:
            seconds = seconds_until_a_plan(client, "fleet", fleet_to_message(changed.robots))
        assert not client.plans[-1].unassigned
        return seconds, client.plans[-1].makespan


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "mission",
        type=Path,
        nargs="?",
        default=EXAMPLES / "mixed_fleet.yaml",
        help="a mission with a map, whose first robot can be spared",
    )
    mission = load_mission(parser.parse_args().mission)
    corners = [
        at
        for route in plan_mission(mission, generations=0).routes
        for leg in route.legs
        for at in leg[1:-1]
    ]
    new = [
        Task(f"new{n}", [Station(at)], duration=3)
        for n, at in enumerate(random.Random(0).sample(corners, 5))
    ]
    changes = {
        "five more tasks": replace(mission, tasks=[*mission.tasks, *new]),
        "one sensor robot fewer": replace(mission, robots=mission.robots[1:]),
    }
    rows = []
    for label, changed in changes.items():
        cold = median(
            plan_mission(changed, time_limit=10.0, threads=2, seed=seed).makespan
            for seed in range(5)
        )
        for first_limit in (LIMIT, 5.0):
            trials = [trial(mission, changed, first_limit, seed) for seed in range(TRIALS)]
            delays, makespans = zip(*trials, strict=True)
            gaps = [f"{statistic(makespans) / cold - 1:+.2%}" for statistic in (median, max)]
            near = f"{sum(each <= (1 + NEAR) * cold for each in makespans)} of {TRIALS}"
            rows.append([label, first_limit, f"{max(delays):.2f}", f"{cold:.1f}", *gaps, near])
    columns = ["change", "first plan's limit, s", "slowest answer, s", "10 s cold run"]
    print_table([*columns, "median gap", "largest gap", f"within {NEAR:.0%}"], rows)


if __name__ == "__main__":
    main()
