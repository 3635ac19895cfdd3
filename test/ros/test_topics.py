import json
import math
import signal
from dataclasses import replace
from itertools import count

import numpy as np
import pytest
from diagnostic_msgs.msg import DiagnosticArray, KeyValue
from helpers.missions import EXAMPLES, drawn, random_mission, task
from helpers.ros import messages_of, request_for
from nav_msgs.msg import OccupancyGrid, Path
from visualization_msgs.msg import Marker, MarkerArray

from mrta_planner import GridMap, Mission, Robot, check_plan, msg
from mrta_planner.ros.basics import LATCHED, NEWEST
from mrta_planner.ros.mission_messages import fleet_to_message, grid_to_message, tasks_to_message
from mrta_planner.ros.plan_messages import plan_from_message
from mrta_planner.ros.processes import NodeProcess
from mrta_planner.srv import DescribeMission, PlanMission

MISSION = Mission(
    [
        Robot("eye", (0.5, 0.5), capabilities="tdlas"),
        Robot("mirror", (0.5, 2.5), capabilities="reflector"),
    ],
    [
        task("valve", (4.5, 0.5), duration=1),
        task("beam", (6.5, 0.5), (6.5, 2.5), duration=2),
        task("pit", (50, 50)),
    ],
    drawn("........ ........ ..#....."),
)


@pytest.fixture
def plans(bench):
    """The plans of a node that has planned `MISSION` once."""
    bench.launch("planner", generations=2, time_limit=60)
    plans = bench.plans()
    for topic, message in messages_of(replace(MISSION, tasks=MISSION.tasks[:2])).items():
        bench.publish(topic, message)
    bench.wait(lambda: plans)
    return plans


def assert_next_plan_is_for_the_next_tasks(bench, plans):
    """Whatever was published before made no plan, and left a state that still plans."""
    bench.call(PlanMission.Request())
    before = len(plans)
    bench.publish("tasks", tasks_to_message(replace(MISSION, tasks=MISSION.tasks[:1]), "next"))
    bench.wait(lambda: plans[-1].mission_id == "next")
    assert (before, len(plans), plans[-1].routes[0].waypoints[0].task) == (1, 2, "valve")


@pytest.mark.parametrize(
    ("order", "map_profile"),
    [
        (("map", "fleet", "tasks"), LATCHED),
        (("tasks", "map", "fleet"), NEWEST),
        (("fleet", "tasks", "map"), LATCHED),
    ],
)
def test_inputs_in_any_order_give_a_plan_that_late_subscribers_get(bench, order, map_profile):
    planner = bench.launch("planner", generations=2, use_sim_time=True)
    messages = messages_of(MISSION)
    for topic in order:
        if topic == order[-1]:
            bench.wait(lambda: f"waiting for {bench.namespace}/{order[-1]}\n" in planner.log)
        bench.publish(topic, messages[topic], map_profile if topic == "map" else LATCHED)
    bench.wait(lambda: "makespan" in planner.log)

    plans, routes = bench.plans(), bench.listen(msg.Route, "mirror/mission_route")
    paths, markers = (
        bench.listen(Path, "eye/mission_path"),
        bench.listen(MarkerArray, "mission_markers"),
    )
    bench.wait(lambda: plans and routes and paths and markers)

    assert check_plan(MISSION, plan_from_message(plans[0])) == []
    assert routes[0] == plans[0].routes[1]
    assert plans[0].unassigned[0].reason == msg.Unassigned.UNREACHABLE
    assert (paths[0].header.frame_id, paths[0].poses[-1].pose) == ("map", plans[0].routes[0].home)
    assert {"paths", "homes", "tasks", "beams", "unassigned"} < {
        marker.ns for marker in markers[0].markers
    }


def test_a_map_that_was_latched_before_the_node_started_is_found(bench):
    for topic, message in messages_of(MISSION).items():
        bench.node.create_publisher(type(message), topic, LATCHED).publish(message)
    bench.launch("planner", generations=1)
    plans = bench.plans()
    assert bench.wait(lambda: plans)[0].makespan > 0


def test_the_same_map_a_harmless_one_and_a_small_move_keep_the_plan(bench, plans):
    bench.publish("map", grid_to_message(MISSION.map))
    bench.publish("map", grid_to_message(drawn(".......# ........ ..#.....")))
    bench.publish(
        "fleet", fleet_to_message([replace(MISSION.robots[0], start=(0.7, 0.5)), MISSION.robots[1]])
    )
    assert_next_plan_is_for_the_next_tasks(bench, plans)


def test_a_keepout_mask_across_the_route_brings_a_new_plan(bench, plans):
    bench.publish("keepout_mask", grid_to_message(GridMap(np.full((2, 2), 100), 0.5, (2.0, 1.0))))
    bench.wait(lambda: len(plans) == 2)
    assert plans[1].makespan > plans[0].makespan


def test_a_stream_of_changes_still_yields_plans_and_ends_with_the_last(bench):
    bench.launch("planner", time_limit=0.2, use_map=False)
    plans, mission, numbers = bench.plans(), random_mission(0, tasks=40, mixed=False), count()
    bench.publish("fleet", fleet_to_message(mission.robots))

    def change():
        number = next(numbers)
        bench.publish(
            "tasks",
            tasks_to_message(replace(mission, tasks=[*mission.tasks, task(f"n{number}", (1, 1))])),
        )
        return number if len(plans) >= 3 else None

    last = bench.wait(change)
    bench.wait(lambda: f"n{last}" in plan_from_message(plans[-1]).teams())
    assert len(plans) < last


def test_bad_inputs_are_explained_and_leave_the_last_good_state(bench, plans):
    short, flat, nowhere, unnamed, foreign, optional = (
        messages_of(MISSION)[topic] for topic in ("map", "map", "tasks", "fleet", "tasks", "fleet")
    )
    short.info.width, flat.info.resolution = 9, 0.0
    nowhere.tasks[0].stations[0].pose.position.x = math.nan
    unnamed.robots[0].name, foreign.header.frame_id = "robot-1", "odom"
    optional.robots[0].extras = [KeyValue(key="payload", value="3")]
    for topic, message, cause in [
        ("map", short, "the grid is 9 x 3, but its data has 24 cells"),
        ("map", flat, "the resolution must be at least"),
        ("map", OccupancyGrid(), "the grid is empty"),
        ("tasks", nowhere, "tasks[0].stations[0].at: must hold finite numbers"),
        ("fleet", unnamed, "'robot-1' is not a valid ROS name"),
        ("tasks", foreign, "its frame is 'odom', but the map's is 'map'"),
        ("fleet", optional, "knows no option 'payload'"),
    ]:
        bench.publish(topic, message)
        bench.wait(lambda cause=cause: cause in bench.logs())
    assert_next_plan_is_for_the_next_tasks(bench, plans)


def test_a_robot_that_leaves_the_fleet_gets_an_empty_route_and_loses_its_markers(bench, plans):
    routes, markers = (
        bench.listen(msg.Route, "mirror/mission_route"),
        bench.listen(MarkerArray, "mission_markers"),
    )
    bench.wait(lambda: routes and markers)
    bench.publish("fleet", fleet_to_message(MISSION.robots[:1]))
    bench.wait(lambda: len(routes) == len(markers) == 2)
    assert [len(route.waypoints) for route in routes] == [1, 0]
    assert markers[1].markers[0].action == Marker.DELETEALL
    assert ["mirror" in {marker.text for marker in each.markers} for each in markers] == [
        True,
        False,
    ]


def test_a_mission_file_supplies_what_no_topic_does(bench):
    bench.launch("planner", mission_file=str(EXAMPLES / "triples.yaml"), generations=1)
    plans, health = bench.plans(), bench.listen(DiagnosticArray, "/diagnostics", 10)
    bench.wait(lambda: plans)
    bench.publish("tasks", tasks_to_message(replace(MISSION, tasks=MISSION.tasks[:1])))
    bench.wait(lambda: len(plans) == 2)
    assert [(len(plan.routes), len(plan_from_message(plan).teams())) for plan in plans] == [
        (5, 64),
        (5, 1),
    ]
    bench.wait(
        lambda: any(each.status[0].name == f"{bench.namespace}/planner: mission" for each in health)
    )


@pytest.mark.parametrize("how", [signal.SIGINT, signal.SIGTERM, signal.SIGHUP])
def test_a_signal_ends_the_node_cleanly_even_in_a_search(bench, how):
    inherited = signal.signal(signal.SIGHUP, signal.SIG_DFL)  # the tests may run under nohup
    bench.cleanups.append(lambda: signal.signal(signal.SIGHUP, inherited))
    planner = bench.launch("planner", mission_file=str(EXAMPLES / "triples.yaml"), time_limit=100)
    bench.client(PlanMission, "plan_mission").call_async(
        request_for(random_mission(0, 40), use_map=False)
    )
    assert bench.set(seed=1).successful
    assert planner.stop(how) == 0


@pytest.mark.parametrize(
    ("values", "cause"),
    [
        ({"mission_file": "gone.yaml"}, "gone.yaml: cannot be read"),
        ({"snap": -1.0}, "snap"),
        ({"solver": "best"}, "'best' is not one of"),
    ],
)
def test_a_bad_start_up_parameter_ends_the_node_with_its_cause(bench, values, cause):
    planner = bench.launch("planner", **values)
    assert planner.process.wait(60) == 2
    assert cause in planner.log


WALL_MASK = GridMap(np.full((2, 2), 100), 0.5, (2.0, 1.0))


def test_the_mask_beside_a_robots_map_is_used_and_another_is_named(bench):
    def problems():
        answer = bench.call(DescribeMission.Request(), DescribeMission, "describe_mission")
        return [each for each in json.loads(answer.overview)["problems"] if "keep-out" in each]

    values, rules = {"generations": 2}, ["map:=eye/map"]
    planner = NodeProcess("planner", "planner", values, bench.folder, bench.namespace, rules)
    bench.processes.append(planner)
    plans = bench.plans()
    for topic, message in messages_of(replace(MISSION, tasks=MISSION.tasks[:2])).items():
        bench.publish("eye/map" if topic == "map" else topic, message)
    bench.wait(lambda: plans)
    bench.publish("eye/keepout_filter_mask", grid_to_message(WALL_MASK))
    bench.wait(lambda: plans[-1].makespan > plans[0].makespan)

    bench.publish("mirror/keepout_filter_mask", grid_to_message(GridMap(WALL_MASK.cells, 1.0)))
    (problem,) = bench.wait(problems)
    assert f"{bench.namespace}/mirror/keepout_filter_mask is not used" in problem
    bench.wait(lambda: problem in planner.log)
    bench.publish("mirror/keepout_filter_mask", grid_to_message(WALL_MASK))
    bench.wait(lambda: not problems())

    detour = plans[-1].makespan
    bench.publish("keepout_filter_mask", grid_to_message(GridMap(np.zeros((3, 3)), 0.7, (-1, -1))))
    bench.publish("tasks", tasks_to_message(replace(MISSION, tasks=MISSION.tasks[:2]), "anew"))
    bench.wait(lambda: plans[-1].mission_id == "anew")
    assert plans[-1].makespan == pytest.approx(detour)
