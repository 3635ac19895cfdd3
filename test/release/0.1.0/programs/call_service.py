"""Ask a running planner_node for a plan, with the messages filled in by hand."""

import sys

import rclpy
from geometry_msgs.msg import Point, Pose
from rclpy.parameter import Parameter

from mrta_planner.msg import Fleet, Robot, Station, Task, TaskList
from mrta_planner.srv import PlanMission


def at(x: float, y: float) -> Pose:
    return Pose(position=Point(x=x, y=y))


robots = [
    Robot(name="sensor1", home=at(0.0, 0.0), capabilities=["tdlas"]),
    Robot(name="mirror1", home=at(2.0, 0.0), capabilities=["reflector"], speed=1.5),
]
tasks = [
    Task(id="flange", stations=[Station(pose=at(8.0, 3.0))], duration=4.0),
    Task(
        id="beam", stations=[Station(pose=at(5.0, 9.0)), Station(pose=at(25.0, 9.0))], duration=10.0
    ),
]
request = PlanMission.Request(
    fleet=[Fleet(robots=robots)],
    tasks=[TaskList(mission_id="example", tasks=tasks)],
    overrides=[Parameter("use_map", value=False).to_parameter_msg()],
    time_limit=0.5,
)

rclpy.init()
node = rclpy.create_node("service_example")
client = node.create_client(PlanMission, "plan_mission")
if not client.wait_for_service(timeout_sec=30.0):
    sys.exit("planner_node is not running")
call = client.call_async(request)
rclpy.spin_until_future_complete(node, call, timeout_sec=30.0)
answer = call.result()
if answer is None or not answer.success:
    sys.exit(answer.message if answer else "no answer")
print(answer.message)
for route in answer.plan.routes:
    print(route.robot, [(stop.task, round(stop.start, 1)) for stop in route.waypoints])
