"""The typed messages between the planner and its executors, and the released ones beside them."""

import json
import math
import signal
import subprocess
import sys
from dataclasses import asdict, replace

import pytest
from diagnostic_msgs.msg import KeyValue
from geometry_msgs.msg import Twist
from helpers.fleet import Fleet
from helpers.lanes import CASES
from helpers.missions import checked_plan, task
from helpers.ros import TIMEOUT
from nav_msgs.msg import Odometry
from rclpy.serialization import deserialize_message, serialize_message

from mrta_planner import Charger, InputError, Mission, Robot, msg
from mrta_planner.execution.robot.journal import Entry
from mrta_planner.model.execution import Activity, ChargerTurn
from mrta_planner.ros import execution_messages as typed
from mrta_planner.ros.basics import LATCHED, NEWEST, header_of, now_of
from mrta_planner.ros.extras import Extras, extras_of
from mrta_planner.ros.mission_messages import robot_to_message
from mrta_planner.ros.plan_messages import Label, route_to_message
from mrta_planner.ros.released_messages import heartbeat_of

LABEL = Label("map", 0.0, "", "", 0.0)
State, Status = msg.MissionState, msg.RobotStatus


@pytest.fixture(scope="module")
def fleet():
    """In the middle of a team's measurement, with traffic and batteries."""
    mission = CASES["a station in a beam"]
    robots = [replace(each, endurance=500, charge_time=9) for each in mission.robots]
    chargers = [Charger("far", (30, 30, 1), ["eye"], "F")]
    fleet = Fleet(replace(mission, robots=robots, chargers=chargers)).start()
    return fleet.run(
        until=lambda: fleet.measurements and fleet.statuses["eye"].activity is Activity.MEASURING
    )


def over_the_wire(message):
    return deserialize_message(serialize_message(message), type(message))


def flat(value):
    if isinstance(value, dict):
        value = list(value.items())
    return [x for each in value for x in flat(each)] if isinstance(value, list | tuple) else [value]


def assert_alike(one, other):
    assert flat(asdict(one)) == pytest.approx(flat(asdict(other)), abs=1e-6)


def test_everything_comes_back_from_its_typed_message(fleet):
    for name, executor in fleet.executors.items():
        heartbeat, assignment = fleet.statuses[name], executor.context.planner.assignment
        heartbeat = replace(heartbeat, charger="far", failed_chargers={"": "is dead"})
        heartbeat = replace(heartbeat, docking_time=9.5)
        assignment = replace(assignment, turns=(ChargerTurn(1, "eye", 2),))
        assert bool(assignment.chargers) == (name == "eye")
        message = typed.heartbeat_to_message(heartbeat, "map")
        assert_alike(typed.heartbeat_from_message(over_the_wire(message)), heartbeat)
        message = typed.assignment_to_message(
            assignment, replace(LABEL, plan_id=assignment.plan_id)
        )
        assert_alike(typed.assignment_from_message(over_the_wire(message)), assignment)
    state = replace(executor.mission_state, expected_finish=None, learnt={}, removed=("c",))
    state = replace(state, robots=tuple(replace(it, home=(*it.home, 0.0)) for it in state.robots))
    assert_alike(
        typed.state_from_message(over_the_wire(typed.state_to_message(state, "map"))), state
    )
    entry = typed.reading_from_message(
        typed.reading_to_message(Entry("m", "r", fleet.measurements[0]), "map")
    )
    assert_alike(entry.measurement, fleet.measurements[0])


@pytest.mark.parametrize(
    ("spoil", "cause"),
    [
        (
            lambda it: setattr(it.dependencies[0], "until", math.nan),
            "a time holds what is not a number",
        ),
        (lambda it: it.track_times.pop(), "the lists of track differ in length"),
        (lambda it: it.track_times.reverse(), "out of order"),
        (lambda it: it.ways_home.pop(), "ways home do not match"),
        (lambda it: it.revisions.append(7), "the lists of revisions differ in length"),
        (
            lambda it: setattr(it.route.waypoints[0].pose.position, "x", math.inf),
            "a waypoint holds",
        ),
        (lambda it: it.extras.append(KeyValue(key="lifts", value="[]")), "knows no option 'lifts'"),
    ],
)
def test_an_assignment_that_cannot_be_read_is_refused_with_the_cause(fleet, spoil, cause):
    assignment = next(
        it for it in fleet.coordinator.current.assignments.values() if it.dependencies
    )
    message = typed.assignment_to_message(assignment, LABEL)
    spoil(message)
    with pytest.raises(InputError, match=cause):
        typed.assignment_from_message(message)


def test_an_executor_follows_a_released_route_and_stops_at_one_that_it_cannot_read(bench):
    robot = Robot("r", (0, 0))
    bench.launch("executor", robot="r", driver="cmd_vel", results_folder=str(bench.folder))
    odometry = bench.node.create_publisher(Odometry, "r/odom", NEWEST)
    bench.node.create_timer(
        0.1, lambda: odometry.publish(Odometry(header=header_of("map", now_of(bench.node))))
    )
    commands, statuses = (
        bench.listen(Twist, "r/cmd_vel", 1),
        bench.listen(Status, "r/mission_status", 1),
    )
    route = route_to_message(
        checked_plan(Mission([robot], [task("t", (5, 0))])).routes[0], replace(LABEL, plan_id="p")
    )
    state = State(run_id="run", plan_id="p", phase=State.RUNNING, robots=[robot_to_message(robot)])
    bench.publish("mission_state", state)
    bench.publish("r/mission_route", route)
    bench.wait(lambda: commands and commands[-1].linear.x > 0)
    assert bench.wait(lambda: statuses and statuses[-1].task) == "t"

    route.extras.append(KeyValue(key="gates", value="[[1, "))
    bench.publish("r/mission_route", route)
    bench.wait(lambda: statuses[-1].state == Status.FAILED and commands[-1].linear.x == 0)
    assert "the planner's route cannot be read" in statuses[-1].detail


def write_mission(bench, *places):
    tasks = [{"id": f"t{number}", "at": at} for number, at in enumerate(places)]
    mission = {"robots": [{"name": "r", "home": [0, 0], "radius": 0.3}], "tasks": tasks}
    (bench.folder / "mission.json").write_text(json.dumps(mission))
    return str(bench.folder / "mission.json")


def test_an_executor_that_knows_only_the_released_messages_completes_a_run(bench):
    bench.launch(
        "planner", mission_file=write_mission(bench, [1, 0]), generations=1, autostart=True
    )
    states, routes = (
        bench.listen(State, "mission_state"),
        bench.listen(msg.Route, "r/mission_route"),
    )
    statuses = bench.node.create_publisher(Status, "r/mission_status", NEWEST)

    def report():
        if states and routes:
            state, is_running = (
                states[-1],
                states[-1].phase == State.RUNNING and not states[-1].hold,
            )
            receipts = [
                msg.Receipt(task=it.task, round=9, stations=1) for it in routes[-1].waypoints
            ]
            statuses.publish(Status(
                header=header_of("map", now_of(bench.node)), robot="r", run_id=state.run_id,
                plan_id=routes[-1].plan_id, state=Status.HOME if is_running else Status.IDLE,
                receipts=receipts if is_running else [], hold=state.hold, pose=[routes[-1].home],
            ))  # fmt: skip

    bench.node.create_timer(0.1, report)
    bench.wait(lambda: states and states[-1].phase == State.FINISHED)
    assert (Extras(states[-1]).text("outcome"), list(states[-1].completed_rounds)) == (
        "complete",
        [9],
    )


def test_ctrl_c_on_the_planner_pauses_the_robots_first_and_a_removal_is_kept(bench):
    file, progress = write_mission(bench, [60, 0]), str(bench.folder / "progress.json")
    bench.launch("simulator", mission_file=file, rate=3.0)
    own = {"use_sim_time": True, "results_folder": str(bench.folder)}
    planner = bench.launch(
        "planner", mission_file=file, progress_file=progress, generations=1, autostart=True, **own
    )
    bench.launch("executor", robot="r", driver="cmd_vel", **own)
    poses, states = (
        bench.listen(Odometry, "r/odom", 1),
        bench.listen(State, "mission_state", LATCHED),
    )
    bench.wait(lambda: states and poses and poses[-1].pose.pose.position.x > 1)

    assert planner.stop(signal.SIGINT) == 0
    stopped_at = len(poses)
    bench.wait(lambda: len(poses) > stopped_at + 20)
    assert (states[-1].phase, poses[-1].twist.twist.linear.x) == (State.PAUSED, 0)
    assert poses[-1].pose.pose.position.x < 30
    assert "no answer has come" not in planner.log

    planner.kill_and_restart()
    stamp = states[-1].header.stamp
    bench.wait(lambda: states[-1].header.stamp != stamp)
    command = [
        sys.executable,
        "-m",
        "mrta_planner",
        "robot",
        "removed",
        "r",
        "--namespace",
        bench.namespace,
    ]
    answer = subprocess.check_output(command, text=True, timeout=TIMEOUT)
    assert answer == "r is out of service and in nobody's way, and the mission is paused\n"
    assert json.loads((bench.folder / "progress.json").read_text())["removed"] == ["r"]


@pytest.mark.parametrize(
    ("traffic", "extras", "gets_work"),
    [(True, {"era": 77}, False), (False, {"era": 77}, True), (True, {}, True)],
)
def test_an_executor_of_release_0_2_gets_no_track_and_is_named(traffic, extras, gets_work):
    mission = Mission([Robot("r", (0, 0), radius=0.3)], [task("t", (5, 0))])
    fleet = Fleet(replace(mission, travel=replace(mission.travel, traffic=traffic)))
    fleet.kill("r")
    status = Status(robot="r", state=Status.IDLE, extras=extras_of(**extras))
    fleet.coordinator.hear(heartbeat_of(status, {}), fleet.now)
    fleet.run_for(1)
    assert bool(fleet.coordinator.current.assignments["r"].route.visits) == gets_work
    assert ("upgrade" in fleet.overview["robots"][0]["problem"]) != gets_work
    assert ("may not give way" in str(fleet.overview["warnings"])) == (traffic and gets_work)
