"""The nav2 driver's and the sensor's logic, against a scripted action client."""

from types import SimpleNamespace

import pytest

from mrta_planner import Robot, Waypoint
from mrta_planner.execution.robot.devices import Leg, Reading, Travel
from mrta_planner.execution.robot.goal_driver import ActionSensor, GoalDriver, GoalState

LEG = Leg("t", (10.0, 0.0, 1.0), ((0.0, 0.0), (10.0, 0.0)))
STOP = Waypoint("t", 0, "tdlas", (0.0, 0.0, 0.0), 0.0, 0.0, 4.0)


class ScriptedClient:
    def __init__(self, *outcomes):
        self.name, self.state, self.result = "/r/navigate_to_pose", GoalState.NONE, None
        self.outcomes, self.goals, self.cancels, self.available = list(outcomes), [], 0, True

    def is_available(self):
        return self.available

    def send(self, goal):
        self.goals.append(goal)
        self.state = self.outcomes.pop(0) if self.outcomes else GoalState.ACTIVE

    def cancel(self):
        self.cancels += self.state is GoalState.ACTIVE
        self.state = GoalState.NONE


def drive(driver, seconds, leg=LEG):
    for now in range(seconds):
        if (travel := driver.drive(leg, Robot("r", (0, 0)), [], now)) is not Travel.UNDER_WAY:
            break
    return travel


def test_one_goal_for_each_waypoint_even_across_a_new_plan():
    client = ScriptedClient(GoalState.SUCCEEDED)
    driver = GoalDriver(client, tuple)
    assert drive(driver, 5) is Travel.ARRIVED
    driver.stand()
    assert drive(driver, 5, Leg("t", LEG.goal, ())) is Travel.ARRIVED
    assert client.goals == [LEG.goal]


@pytest.mark.parametrize("failure", [GoalState.REJECTED, GoalState.ABORTED, GoalState.CANCELLED])
def test_a_failed_goal_is_tried_three_times(failure):
    assert (
        drive(GoalDriver(ScriptedClient(failure, failure, GoalState.SUCCEEDED), tuple), 20)
        is Travel.ARRIVED
    )
    assert drive(GoalDriver(ScriptedClient(*[failure] * 3), tuple), 20) is Travel.BLOCKED


def test_a_goal_that_never_ends_is_cancelled():
    client = ScriptedClient()
    assert drive(GoalDriver(client, tuple), 1_000) is Travel.BLOCKED
    assert client.cancels == 3


def test_standing_cancels_the_goal_and_driving_sends_it_again():
    client = ScriptedClient()
    driver = GoalDriver(client, tuple)
    drive(driver, 2)
    driver.stand()
    drive(driver, 2)
    assert (client.cancels, client.goals) == (1, [LEG.goal] * 2)


def test_a_missing_pose_or_server_is_a_fault():
    client = ScriptedClient()
    driver = GoalDriver(client, tuple)
    assert "no pose" in driver.fault(0)
    driver.locate((0, 0, 0))
    client.available = False
    assert driver.fault(1) == ""
    assert "/r/navigate_to_pose is not running" in driver.fault(5)


def test_the_sensor_reports_values_refusals_and_silence():
    client = ScriptedClient(GoalState.SUCCEEDED, GoalState.REJECTED)
    client.result = SimpleNamespace(
        success=True, message="", values=[SimpleNamespace(key="ppm_m", value="3")]
    )
    sensor, readings = ActionSensor(client, lambda *_: None), []
    for now in (1, 1, 1, 1_000):
        sensor.begin(STOP, None, 0)
        readings.append(sensor.reading(now))
    refused, silent = (
        Reading(False, message=text)
        for text in ("the sensor's goal was rejected", "the sensor did not answer")
    )
    assert readings == [Reading(True, (("ppm_m", "3"),)), refused, None, silent]
