"""The nav2 driver against the truth, on the real Nav2 wherever that is installed."""

import math
import random
import signal
from dataclasses import replace
from itertools import takewhile

import pytest
import yaml
from helpers.site import AMCL_ERROR, BODY, FLEET, HOMES, IS_REAL, IS_STOCK, TRACK_MARGIN, Site, task
from helpers.stack import DOCK_DEPTH
from std_msgs.msg import String

from mrta_planner import Station, load_mission, msg
from mrta_planner.ros.extras import Extras
from mrta_planner.ros.mission_messages import tasks_to_message
from mrta_planner.srv import ControlMission

Control, Status = ControlMission.Request, msg.RobotStatus
NEAR = [task("a", (3.05, 2.05)), task("b", (3.55, 5.05, 3.0))]
BEYOND_THE_AREA = task("far", (10.55, 4.55))


def test_a_round_is_measured_on_its_stations_and_keeps_out_of_the_area(bench):
    rng = random.Random(1)

    def place(side):
        return round(side + rng.uniform(0, 2.2), 2), round(rng.uniform(2.2, 6.8), 2)

    singles = [task(f"s{n}", place(9.8 if n % 3 else 2.0)) for n in range(15)]
    pairs = [task(f"p{n}", place(2.0), place(9.8), duration=2.0) for n in range(5)]
    site = Site(bench, singles + pairs, FLEET).start().finish()

    print(f"the area was {site.distance_to_the_keepout_area():.2f} m away at the least")
    assert site.distance_to_the_keepout_area() > 0
    for pair in pairs:
        one, other = (site.last_shot(pair["id"], station) for station in (0, 1))
        for own, partner in ((one, other), (other, one)):
            target = own.goal.target[0].point
            assert math.dist((target.x, target.y), partner.poses[0][:2]) < 0.2
    bench.wait(lambda: len(site.measurements) == 25)
    for each in site.measurements:
        true_pose = site.last_shot(each.task, each.station).poses[-1]
        true_error = math.dist(true_pose[:2], site.tasks[each.task]["stations"][each.station]["at"])
        assert float(Extras(each).text("position_error")) == pytest.approx(true_error, abs=0.2)


def test_no_replan_just_before_an_arrival_leads_to_a_wrong_measurement(bench):
    """Each task is moved 2.6 m just as its robot gets there, until there were 30 such moves."""
    tasks = [task(f"t{n}", (2.05 + n % 3, 2.05 + n // 3)) for n in range(6)]
    site, moves = Site(bench, tasks, FLEET).start(), 0
    mission = load_mission(site.file)

    def arriving():
        for name, robot in site.robots.items():
            status = site.status(name)
            if status.state == Status.DRIVING and status.task:
                station = site.tasks[status.task]["stations"][0]["at"]
                if math.dist(robot.pose[:2], station) < 0.25 + 0.5 * robot.SPEED:
                    return status.task
        return site.state.phase == msg.MissionState.FINISHED

    while moves < 30:
        name = bench.wait(arriving)
        if name is True:  # every robot beat the replan, so all the tasks begin anew
            site.command(Control.START)
        for each in tasks if name is True else [site.tasks[name]]:
            x, y = each["stations"][0]["at"]
            each["stations"][0]["at"] = [x, round(y + (2.6 if y < 4 else -2.6), 2)]
        moved = [
            replace(each, stations=[Station(site.tasks[each.id]["stations"][0]["at"])])
            for each in mission.tasks
        ]
        plan_id, moves = site.state.plan_id, moves + (name is not True)
        bench.publish("tasks", tasks_to_message(replace(mission, tasks=moved)))
        bench.wait(lambda: site.state.plan_id != plan_id)  # noqa: B023
    site.command(Control.START)
    site.finish()

    assert "gave up" not in bench.logs()
    for shot in (shot for robot in site.robots.values() for shot in robot.shots):
        x, y = site.tasks[shot.goal.task]["stations"][0]["at"]
        stations = [(x, y + shift) for shift in (-2.6, 0, 2.6)]
        assert min(math.dist(shot.poses[0][:2], at) for at in stations) < 0.45


def test_a_robot_that_is_moved_during_a_pause_drives_back_before_it_measures(bench):
    beam = task("beam", (2.55, 2.05), (4.05, 6.55), duration=2.0)
    site = Site(bench, [beam], ["eye", "mirror"]).start()
    places = [each["at"][:2] for each in beam["stations"]]

    def waits_at_a_station(name):
        is_there = any(math.dist(site.robots[name].pose[:2], at) < 0.5 for at in places)
        return is_there and site.status(name).state == Status.WAITING

    early = bench.wait(lambda: next(filter(waits_at_a_station, site.robots), None))
    site.command(Control.PAUSE)
    site.robots[early].to_be_pushed = 1.5
    bench.wait(lambda: not site.robots[early].to_be_pushed)
    assert not site.state.completed

    site.command(Control.RESUME)
    site.finish()


def test_twenty_seconds_of_inactive_navigation_cost_no_task(bench):
    site = Site(bench, [*NEAR, task("c", (2.05, 6.55)), task("d", (4.55, 1.55))]).start()
    bench.wait(lambda: site.status("eye").state == Status.DRIVING)
    site.set_active(False)
    site.let_pass(20)
    assert site.state.phase == msg.MissionState.RUNNING
    assert "waiting for eye, which has failed" in site.planner.log

    site.set_active(True)
    site.finish()


def test_a_cancel_stops_a_robot_whose_executor_was_killed(bench):
    site = Site(bench, [BEYOND_THE_AREA]).start()
    robot = site.robots["eye"]
    bench.wait(lambda: robot.pose[0] > 1.8)
    site.executors["eye"].stop(signal.SIGKILL)
    site.command(Control.CANCEL)
    killed_at = robot.pose
    site.let_pass(4)
    stopped_at = robot.pose
    site.let_pass(3)

    print(f"it drove {math.dist(killed_at[:2], stopped_at[:2]):.2f} m more")
    assert robot.pose == stopped_at
    assert math.dist(stopped_at[:2], (10.55, 4.55)) > 1


def test_a_restarted_executor_clears_the_sensor_of_its_old_goal(bench):
    site = Site(bench, [task("long", (2.55, 3.05), duration=8.0)]).start()
    bench.wait(lambda: site.robots["eye"].instrument.goal)
    site.executors["eye"].kill_and_restart()
    site.finish()
    assert "sensor failed" not in bench.logs()


@pytest.mark.parametrize(
    ("config", "slack"),
    [
        ({"pose_topic": "nothing"}, 0.0),
        ({"base_frame": "nothing"}, 0.25),
        ({"base_frame": "nothing", "pose_topic": "eye/fused_odom"}, 0.0),
        ({"base_frame": "nothing", "pose_topic": "eye/fused_pose"}, 0.0),
    ],
    ids=["TF", "AMCL", "Odometry", "PoseStamped"],
)
def test_any_one_source_of_poses_is_enough(bench, config, slack):
    Site(bench, NEAR, **config).start().finish(0.45 + slack)


def test_a_pose_topic_of_the_wrong_type_is_named(bench):
    bench.node.create_publisher(String, "words", 1)
    site = Site(bench, NEAR, base_frame="nothing", pose_topic="words")
    bench.wait(lambda: "words has the type std_msgs/msg/String" in site.status("eye").detail)
    assert site.status("eye").state == Status.FAILED


def test_with_only_navigate_to_pose_the_area_is_crossed_and_a_warning_says_so(bench):
    site = Site(bench, [BEYOND_THE_AREA], through_poses_action="none").start().finish()
    assert site.distance_to_the_keepout_area() < 0
    assert site.executors["eye"].log.count("may cross a keep-out area") == 1


def assert_on_their_tracks(site):
    farthest, departures = site.farthest_from_a_track(), site.planner.log.count("off its track")
    print(f"they were at most {farthest:.2f} m off their tracks, and said so {departures} times")
    assert (farthest <= TRACK_MARGIN + AMCL_ERROR, departures) == (True, 0)


@pytest.mark.skipif(not IS_REAL, reason="only a real controller cuts corners, or shuns walls")
def test_round_the_ends_of_walls_a_robot_keeps_to_its_track(bench):
    tasks = [task("behind", (4.75, 1.05)), task("beyond", (9.75, 2.55))]
    assert_on_their_tracks(Site(bench, tasks, lane="slalom").start().finish())


@pytest.mark.skipif(not IS_REAL or IS_STOCK, reason="it adds to our parameters for a real Nav2")
def test_a_track_reaches_a_controller_that_has_several_goal_checkers(bench, monkeypatch):
    from helpers import nav2_real

    values = {"goal_checker_plugins": ["goal_checker", "fine"]}
    values["fine"] = {"plugin": "nav2_controller::SimpleGoalChecker", "xy_goal_tolerance": 0.1}
    more = bench.folder / "checkers.yaml"
    more.write_text(yaml.safe_dump({"/**/controller_server": {"ros__parameters": values}}))
    monkeypatch.setattr(nav2_real, "OUR_FILES", (*nav2_real.OUR_FILES, more))
    site = Site(bench, NEAR[:1], lane="through", goal_checker_id="fine").start()
    bench.wait(lambda: site.state.completed or site.robots["eye"].count_in_log("Begin navigating"))
    assert site.state.completed


@pytest.mark.skipif(not IS_STOCK, reason="one robot is enough for MPPI; the round has three")
def test_the_stock_behaviour_tree_keeps_out_of_the_area(bench):
    site = Site(bench, [BEYOND_THE_AREA]).start().finish()
    print(f"the area was {site.distance_to_the_keepout_area():.2f} m away at the least")
    assert site.distance_to_the_keepout_area() > 0


def with_needs(work, *needs):
    pairs = zip(work["stations"], needs, strict=True)
    return work | {"stations": [station | {"needs": kit} for station, kit in pairs]}


@pytest.mark.parametrize(
    ("lane", "robots", "tasks"),
    [
        (
            "through",
            ["eye", "east"],
            [
                task("e", (11.55, 6.05)) | {"robots": ["eye"]},
                task("w", (2.55, 6.05)) | {"robots": ["east"]},
            ],
        ),
        (
            "dead end",
            ["eye", "mirror"],
            [with_needs(task("beam", (8.55, 4.55), (5.55, 4.55)), "tdlas", "reflector")],
        ),
    ],
    ids=["head on", "a beam in a dead end"],
)
def test_two_robots_share_one_lane_without_touching(bench, lane, robots, tasks):
    site = Site(bench, tasks, robots, lane).start().finish()
    print(f"their centres came within {site.closest_approach():.2f} m")
    assert site.closest_approach() > 2 * BODY
    assert_on_their_tracks(site)
    assert IS_REAL or all(each.controller.requests for each in site.robots.values())


def test_a_robot_docks_to_charge_before_its_trip_and_at_the_end(bench):
    tasks = [task("south", (4.05, 0.85)), task("north", (2.05, 7.55))]
    battery = {"endurance": 200, "charge_time": 8, "charge": 0.02}
    site = Site(bench, tasks, battery=battery, dock_id="charger").start().finish()
    dock = HOMES["eye"][0] + DOCK_DEPTH, HOMES["eye"][1]
    robot, first = site.robots["eye"], site.robots["eye"].shots[0].began
    assert any(math.dist(at[:2], dock) < 0.15 for time, at in robot.trail if time < first)
    assert math.dist(robot.pose[:2], dock) < 0.15


@pytest.mark.skipif(not IS_REAL, reason="test_chargers.py has this for the stand-in")
def test_two_robots_dock_at_one_charger_in_turn(bench):
    stage, names = (3.05, 4.55, 0.0), ("eye", "eye2")
    tasks = [
        task(name, (2.55, y)) | {"robots": name}
        for name, y in zip(names, (1.55, 7.05), strict=True)
    ]
    battery = {"endurance": 600, "charge_time": 30, "charge": 0.2, "charges_at_home": False}
    site = Site(bench, tasks, names, "through", battery, shared=stage).start().finish()
    dock = stage[0] + DOCK_DEPTH, stage[1]
    for robot in site.robots.values():
        assert any(math.dist(at[:2], dock) < 0.15 for _, at in robot.trail)
    assert site.closest_approach() > 0.5


@pytest.mark.skipif(not IS_REAL, reason="test_docking.py has this for the stand-in")
def test_a_robot_that_is_switched_on_in_its_dock_backs_out_before_it_navigates(bench):
    site = Site(bench, [task("north", (2.05, 5.05))], ahead=DOCK_DEPTH, dock_id="charger")
    trail, (x, y, _) = site.start().finish().robots["eye"].trail, HOMES["eye"]
    in_line = takewhile(lambda pose: abs(pose[1] - y) < 0.2, (pose for _, pose in trail))
    assert min(pose[0] for pose in in_line) < x + 0.15
