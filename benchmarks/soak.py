"""A thousand good and bad requests to the node, while its map is republished and changed."""

import argparse
import math
import random
import time
from collections import Counter
from dataclasses import replace
from pathlib import Path
from typing import Any

from mrta_planner import GridMap, Mission, load_mission
from mrta_planner.ros.mission_messages import (
    fill_request,
    fleet_to_message,
    grid_to_message,
    tasks_to_message,
)
from mrta_planner.srv import PlanMission

from .node_client import planner_with
from .places import EXAMPLES
from .tables import print_table, resident_megabytes

REQUESTS, AT_ONCE, REPORT_EVERY = 1_000, 4, 200


def request_for(mission: Mission, rng: random.Random) -> tuple[Any, bool]:
    """A request, and whether it is a good one."""
    some = replace(
        mission,
        tasks=rng.sample(mission.tasks, 20),
        map=mission.map if rng.random() < 0.2 else None,
    )
    request = fill_request(PlanMission.Request(time_limit=0.02), some, "soak")
    kind = rng.randrange(10)
    if kind == 0:
        request.tasks[0].tasks[0].stations[0].pose.position.x = math.nan
    elif kind == 1:
        request.fleet[0].robots[0].name = "not a name"
    elif kind == 2:
        request.map = [grid_to_message(GridMap([[0]], 1.0))]
        request.map[0].info.width = 7
    elif kind == 3:
        request.time_limit = 1e6
    return request, kind > 3


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "mission",
        type=Path,
        nargs="?",
        default=EXAMPLES / "mixed_fleet.yaml",
        help="a mission with a map and 20 tasks or more",
    )
    mission, rng = load_mission(parser.parse_args().mission), random.Random(0)
    assert mission.map is not None
    grid, rows, began = mission.map, [], time.perf_counter()
    answers: Counter[bool] = Counter()
    with planner_with(time_limit=0.05) as client:
        client.publish("fleet", fleet_to_message(mission.robots))
        client.publish("tasks", tasks_to_message(mission))
        client.publish("map", grid_to_message(grid))
        client.wait(lambda: client.plans)
        for sent in range(AT_ONCE, REQUESTS + 1, AT_ONCE):
            if rng.random() < 0.3:
                cells, (row, column) = (
                    mission.map.cells.copy(),
                    map(rng.randrange, grid.cells.shape),
                )
                cells[row : row + 20, column : column + 20] = 100
                grid = GridMap(cells, grid.resolution, grid.origin)
            client.publish("map", grid_to_message(grid))
            requests = [request_for(mission, rng) for _ in range(AT_ONCE)]
            for call, is_good in [
                (client.service.call_async(request), good) for request, good in requests
            ]:
                client.wait(call.done)
                assert call.result().success == is_good, call.result().message
                answers[is_good] += 1
            if sent % REPORT_EVERY == 0:
                memory = resident_megabytes(client.planner.process.pid)
                rows.append(
                    [
                        sent,
                        answers[True],
                        answers[False],
                        len(client.plans),
                        memory,
                        round(time.perf_counter() - began),
                    ]
                )
    print_table(["requests", "planned", "refused", "plans published", "node's MB", "seconds"], rows)


if __name__ == "__main__":
    main()
