import math
from dataclasses import replace

import pytest
import yaml
from action_msgs.msg import GoalStatus
from geometry_msgs.msg import Quaternion
from helpers.missions import EXAMPLES, ROOT, drawn, random_mission, task
from helpers.ros import Bench, request_for
from rclpy.action import ActionClient

from mrta_planner import GridMap, Mission, Robot, check_plan, load_mission, plan_mission
from mrta_planner.action import OptimizeMission
from mrta_planner.model.settings import specs_of
from mrta_planner.ros.parameters import default_of, description_of
from mrta_planner.ros.plan_messages import plan_from_message
from mrta_planner.ros.planner.node import LIVE_SETTINGS
from mrta_planner.srv import PlanMission

Code = PlanMission.Response
OPEN_GROUND = random_mission(0, tasks=40, mixed=False)
SMALL = Mission([Robot("r", (0.5, 0.5))], [task("t", (2.5, 0.5))], drawn("... .#."))


@pytest.fixture(scope="module")
def idle(tmp_path_factory):
    """One node for the tests that leave its state alone."""
    bench = Bench(tmp_path_factory.mktemp("idle"))
    bench.launch("planner", time_limit=1, max_requests=3)
    yield bench
    bench.close()


def start_goal(bench, feedback):
    client = ActionClient(bench.node, OptimizeMission, "optimize_mission")
    bench.wait(client.server_is_ready)
    goal = request_for(OPEN_GROUND, OptimizeMission.Goal, use_map=False, time_limit=100)
    return bench.result_of(
        client.send_goal_async(goal, lambda message: feedback.append(message.feedback))
    )


def cancel(bench, goal):
    bench.result_of(goal.cancel_goal_async())
    return bench.result_of(goal.get_result_async())


def test_every_rule_travels_through_the_service(idle):
    mission = random_mission(4, tasks=25, robots=4, rules=True)
    answer = idle.call(request_for(mission, use_map=False, generations=2, time_limit=100))
    assert (answer.success, answer.code) == (True, Code.OK)
    sent, direct = plan_from_message(answer.plan), plan_mission(mission, generations=2)
    assert (sent.unassigned, sent.warnings) == (direct.unassigned, direct.warnings)
    for ours, theirs in zip(sent.routes, direct.routes, strict=True):
        for stop, other in zip(ours.waypoints, theirs.waypoints, strict=True):
            assert stop.pose == pytest.approx(other.pose)
            assert replace(stop, pose=other.pose) == other


def test_chargers_travel_through_the_service(idle):
    mission = load_mission(ROOT / "test" / "formats" / "release-0.3.0" / "chargers.yaml")
    mission = replace(mission, travel=replace(mission.travel, traffic=False))
    request = request_for(mission, use_map=False, generations=2)
    plan = plan_from_message(idle.call(request).plan)
    assert (check_plan(mission, plan), plan.unassigned) == ([], ())
    request.fleet[0].extras[0].value = '[{"name": "east", "at": [1, 2], "robots": "c"}]'
    assert (
        "chargers[0].robots: charger 'east' names the unknown robot" in idle.call(request).message
    )


def test_a_rotated_map_gives_the_same_plan_as_a_file_and_as_a_message(idle):
    flat = load_mission(EXAMPLES / "triples.yaml")
    grid = GridMap(flat.map.cells, 0.0504, (-3.2, 7.9, 2.4))

    def turned(point):
        return grid.to_frame(flat.map.to_grid(point)).tolist()

    robots = [replace(robot, home=turned(robot.home), radius=0.15) for robot in flat.robots]
    tasks = [
        task(each.id, *(turned(station.at) for station in each.stations)) for each in flat.tasks
    ]
    mission = Mission(robots, tasks, grid)

    plan = plan_from_message(idle.call(request_for(mission, generations=2, time_limit=100)).plan)

    expected = plan_mission(mission, generations=2)
    assert [route.legs for route in plan.routes] == [route.legs for route in expected.routes]
    assert (plan.makespan, plan.unassigned) == (expected.makespan, ())
    assert any("Nav2's costmap ignores it" in warning for warning in plan.warnings)


def test_a_zero_quaternion_means_no_rotation(idle):
    request = request_for(SMALL, generations=1)
    request.map[0].info.origin.orientation = Quaternion(w=0.0)
    assert idle.call(request).plan.makespan == 8


def test_the_papers_settings_can_be_overridden(idle):
    settings = {
        "solver": "classical",
        "generations": 5,
        "mutation": "swap",
        "population_size": 20,
        "mutation_rate": 1,
    }
    answer = idle.call(request_for(OPEN_GROUND, use_map=False, **settings))
    assert answer.plan.makespan == plan_mission(OPEN_GROUND, **settings).makespan


@pytest.mark.parametrize(
    ("bad", "code", "cause"),
    [
        (PlanMission.Request(), Code.MISSING_INPUT, "map, fleet, tasks"),
        (
            request_for(replace(SMALL, robots=[Robot("r", (0, 0), speed=0)])),
            Code.INVALID_INPUT,
            "robots[0].speed",
        ),
        (
            request_for(replace(SMALL, tasks=[task("t", (0, 0), robots="x")])),
            Code.INVALID_INPUT,
            "unknown robot 'x'",
        ),
        (request_for(SMALL, sead=1), Code.INVALID_INPUT, "did you mean 'seed'"),
        (request_for(SMALL, seed="one"), Code.INVALID_INPUT, "seed: must be a whole number"),
        (request_for(SMALL, mutation=3), Code.INVALID_INPUT, "mutation"),
        (request_for(SMALL, time_limit=math.nan), Code.INVALID_INPUT, "time_limit"),
        (request_for(SMALL, time_limit=9_999), Code.INVALID_INPUT, "max_time_limit"),
    ],
)
def test_a_bad_request_gets_its_cause_and_the_node_lives_on(idle, bad, code, cause):
    answer = idle.call(bad)
    assert (answer.success, answer.code) == (False, code)
    assert cause in answer.message
    assert idle.call(request_for(SMALL, generations=1)).success


def test_the_action_streams_feedback_and_a_cancel_returns_the_best_plan_so_far(idle):
    feedback = []
    goal = start_goal(idle, feedback)
    idle.wait(lambda: len(feedback) >= 3)
    outcome = cancel(idle, goal)
    assert (outcome.status, outcome.result.success) == (GoalStatus.STATUS_CANCELED, True)
    assert (
        feedback[0].makespan
        >= feedback[2].makespan
        >= outcome.result.plan.makespan - 1e-9
        > feedback[0].lower_bound
    )
    assert check_plan(OPEN_GROUND, plan_from_message(outcome.result.plan)) == []


def test_concurrent_requests_get_their_own_answers_and_the_excess_a_refusal(idle):
    feedback = []
    running = start_goal(idle, feedback)
    idle.wait(lambda: feedback)
    assert cancel(idle, start_goal(idle, [])).result.code == Code.CANCELLED
    missions = [Mission([Robot("r", (0, 0))], [task("t", (n, 0))]) for n in (1, 2, 3)]
    client = idle.client(PlanMission, "plan_mission")
    first, second, third = (
        client.call_async(request_for(each, use_map=False)) for each in missions
    )

    assert idle.result_of(third).code == Code.BUSY
    assert not first.done()
    cancel(idle, running)
    assert [idle.result_of(each).plan.makespan for each in (first, second)] == [2, 4]


def test_only_publish_changes_the_nodes_state(bench):
    bench.launch("planner", generations=1, auto_plan=False)
    plans = bench.plans()
    bench.call(request_for(SMALL))
    assert bench.call(PlanMission.Request()).code == Code.MISSING_INPUT
    answer = bench.call(request_for(SMALL, publish=True))
    bench.wait(lambda: plans)
    assert [plan.plan_id for plan in plans] == [answer.plan.plan_id]
    assert bench.call(PlanMission.Request()).plan.makespan == 8


def test_parameters_change_at_run_time_and_bad_values_get_a_reason(bench):
    bench.launch("planner", generations=1)
    plans = bench.plans()
    bench.call(request_for(SMALL, publish=True))
    assert bench.set(time_limit=3).successful
    for bad, reason in [
        ({"time_limit": -3}, "must be a number from 0"),
        ({"snap": 99.0}, "out of range"),
        ({"use_map": "no"}, "true or false"),
    ]:
        assert reason in bench.set(**bad).reason
    assert bench.set(use_map=False).successful
    bench.wait(lambda: len(plans) == 2)
    assert [plan.makespan for plan in plans] == [8, 4]


def test_the_parameter_file_lists_every_default_and_description():
    text = (ROOT / "config" / "planner.yaml").read_text()
    specs = {name: spec for kind in LIVE_SETTINGS for name, spec in specs_of(kind).items()}
    assert yaml.safe_load(text)["/**"]["ros__parameters"] == {
        name: default_of(name, spec) for name, spec in specs.items()
    }
    assert [name for name, spec in specs.items() if description_of(name, spec) not in text] == []
