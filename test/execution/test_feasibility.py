"""The planner and the robot judge time and charge alike."""

from hypothesis import given
from hypothesis import strategies as st

from mrta_planner import Robot
from mrta_planner.execution.feasibility import Budget
from mrta_planner.execution.robot.estimators import SpeedEstimator
from mrta_planner.model.execution import Pace

paces = st.builds(Pace, st.floats(0.2, 3), st.floats(0, 5), st.floats(0, 3))
legs = st.lists(st.floats(0.1, 200), min_size=2, max_size=6)


@given(paces, legs, st.floats(0, 1000), st.floats(0, 12), st.floats(0, 1), st.booleans())
def test_a_robot_accepts_the_tightest_trip_that_the_planner_may_give_it(
    pace, metres, standing, replan_time, spare, has_a_battery
):
    def takes(robot):
        return sum(map(robot.travel_time, metres)) + standing

    def limited_to(seconds):
        limit = {"endurance": seconds} if has_a_battery else {"home_by": seconds}
        return Budget(Robot("r", (0, 0), **limit), pace, 0.0, replan_time=replan_time)

    planned = limited_to(1e6).for_planning()
    held_back = 1e6 - (planned.endurance or planned.home_by)
    budget = limited_to(takes(planned) + 2 * held_back * spare + held_back)
    slack = budget.slack(sum(map(pace.travel_time, metres)), standing).seconds
    assert 0 < slack < 2 * held_back * spare + 3


@given(st.lists(st.tuples(st.floats(0.5, 30), st.floats(0, 9)), min_size=1, max_size=8))
def test_a_robot_is_never_learnt_to_be_faster_than_it_can_be(trips):
    robot, estimator = Robot("r", (0, 0), speed=1.5), SpeedEstimator()
    for metres, stalled in trips:
        for step in [0.0] * round(10 * stalled) + [0.15] * round(metres / 0.15):
            estimator.note_driving(robot, step, 0.1)
        estimator.note_arrival(robot)
        assert estimator.pace.speed <= 1.5 + 1e-9


def test_a_robot_that_is_faster_than_stated_is_learnt_to_be_and_a_breakdown_is_not_learnt():
    robot, estimator = Robot("r", (0, 0), speed=1.0), SpeedEstimator()
    for steps in ([0.2] * 100, [0.2] * 20 + [0.0] * 600 + [0.2] * 50, [0.2] * 200):
        for step in steps:
            estimator.note_driving(robot, step, 0.1)
        estimator.note_arrival(robot)
    assert 1.8 < estimator.pace.speed <= 2.0 + 1e-9
    assert estimator.pace.stop_overhead < 1
