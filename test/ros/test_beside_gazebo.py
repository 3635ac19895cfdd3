"""The node that stands beside Gazebo. The test publishes what the bridge would."""

import json
import time

import pytest
from geometry_msgs.msg import Twist, Vector3
from helpers.missions import EXAMPLES
from nav_msgs.msg import Odometry
from rosgraph_msgs.msg import Clock
from sensor_msgs.msg import BatteryState
from std_msgs.msg import String, UInt32
from tf2_msgs.msg import TFMessage

from mrta_planner import msg
from mrta_planner.ros.clocks import header_of, time_to_message
from mrta_planner.ros.geometry import pose_to_message
from mrta_planner.simulation.gazebo.robot_model import laser_frame
from mrta_planner.srv import DescribeMission
from mrta_planner.views.status import status_text

MISSION = f"""
map: {EXAMPLES / "rows.map.yaml"}
robots: [{{name: a, home: [2.05, 1.05], radius: 0.3, endurance: 10}}]
tasks: [{{id: t, at: [4.05, 1.05]}}]
"""
FORWARD = Twist(linear=Vector3(x=5.0))


@pytest.fixture
def mission(bench):
    (bench.folder / "mission.yaml").write_text(MISSION)
    return str(bench.folder / "mission.yaml")


def odometry(seconds, x=4.0, y=1.0):
    message = Odometry(header=header_of("map", seconds))
    message.pose.pose = pose_to_message((x, y, 0.0))
    return message


def test_a_base_stops_without_commands_or_charge_and_contacts_are_told(bench, mission):
    def speed_after(topic, message):
        """It is repeated, since the first may go out before the node is found."""
        wheels.clear()
        for _ in range(10):
            bench.publish(topic, message)
            due = time.monotonic() + 1
            bench.wait(lambda: wheels or time.monotonic() > due)  # noqa: B023
            if wheels:
                return wheels[-1].linear.x
        return None

    simulator = bench.launch("simulator", mission_file=mission, gazebo=True)
    wheels, contacts = bench.listen(Twist, "a/wheel_cmd_vel", 9), bench.listen(UInt32, "contacts")
    batteries = bench.listen(BatteryState, "a/battery_state", 9)
    bench.publish("mission_state", msg.MissionState(phase=msg.MissionState.RUNNING))
    assert speed_after("a/odom", odometry(1.0)) == 0
    assert speed_after("a/cmd_vel", FORWARD) == 1.0  # its top speed
    assert speed_after("a/odom", odometry(1.28)) == 0

    speed_after("a/odom", odometry(6.0, y=0.25))
    bench.wait(lambda: contacts and contacts[-1].data == 1 and batteries[-1].percentage < 0.6)
    assert "contact: a has touched a wall at (4.00, 0.25)" in simulator.log
    speed_after("a/odom", odometry(12.0))
    assert speed_after("a/cmd_vel", FORWARD) == 0


def test_a_slow_simulation_starts_with_no_error_and_finishes_later(bench, mission):
    def run_until(seconds, has_odometry):
        def tick():
            now = 1 + 0.25 * (time.monotonic() - began)
            bench.publish("clock", Clock(clock=time_to_message(now)))
            if has_odometry:
                bench.publish("a/odom", odometry(now, 2.05, 1.05))
            time.sleep(0.03)
            return now > seconds

        bench.wait(tick)

    bench.launch("planner", mission_file=mission, use_sim_time=True, generations=1)
    bench.launch("executor", robot="a", driver="cmd_vel", use_sim_time=True)
    heard = bench.listen(msg.Heartbeat, "a/heartbeat", 100)
    bench.client(DescribeMission, "describe_mission")
    bench.publish("a/odom", odometry(0.0))
    bench.wait(lambda: bench.node.count_publishers(f"{bench.namespace}/a/heartbeat"))
    bench.wait(lambda: bench.node.count_subscribers(f"{bench.namespace}/clock") == 2)
    began = time.monotonic()
    run_until(1.5, has_odometry=False)
    run_until(2.5, has_odometry=True)
    answer = bench.call(DescribeMission.Request(), DescribeMission, "describe_mission")
    overview = json.loads(answer.overview)
    assert heard and {each.status.detail for each in heard} == {""}
    assert overview["clock_rate"] == pytest.approx(0.25, rel=0.4)
    overview |= {"expected_finish": 30.0, "elapsed": 0.0, "clock_rate": 0.25}
    assert "0:02:00 to go" in status_text(overview)


def test_a_robot_has_the_frames_that_nav2_and_its_executor_need(bench, mission):
    def is_located():
        bench.publish("a/odom", odometry(time.monotonic(), 3.0, 1.5))
        time.sleep(0.03)
        return heard and [it.position.x for it in heard[-1].status.pose] == [3.0]

    bench.launch("simulator", mission_file=mission, gazebo=True, tf=True)
    bench.launch("executor", robot="a")
    heard = bench.listen(msg.Heartbeat, "a/heartbeat", 1)
    fixed = bench.listen(TFMessage, "a/tf_static")
    descriptions = bench.listen(String, "a/robot_description")
    bench.wait(lambda: is_located() and fixed and descriptions)
    assert [it.child_frame_id for it in fixed[0].transforms] == ["odom", laser_frame("a")]
    assert '<cylinder radius="0.2"' in descriptions[0].data
