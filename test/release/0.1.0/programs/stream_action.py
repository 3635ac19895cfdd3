"""Watch a running planner_node improve a plan, then cancel and take the best so far."""

import sys
from pathlib import Path
from typing import Any

import rclpy
from rclpy.action import ActionClient

from mrta_planner import load_mission
from mrta_planner.action import OptimizeMission
from mrta_planner.ros.mission_messages import fill_request


def show(message: Any) -> None:
    print(f"{message.feedback.elapsed:4.1f} s: makespan {message.feedback.makespan:.1f} s")


def outcome_of(future: Any, seconds: float) -> Any:
    rclpy.spin_until_future_complete(node, future, timeout_sec=seconds)
    return future.result()


rclpy.init()
node = rclpy.create_node("action_example")
client = ActionClient(node, OptimizeMission, "optimize_mission")
if not client.wait_for_server(timeout_sec=30.0):
    sys.exit("planner_node is not running")
mission = load_mission(Path(__file__).with_name("mixed_fleet.yaml"))
request = fill_request(OptimizeMission.Goal(time_limit=60.0), mission)
goal = outcome_of(client.send_goal_async(request, show), 30.0) or sys.exit("no answer")
result = goal.get_result_async()
if outcome_of(result, 1.0) is None:
    goal.cancel_goal_async()
    print("cancelled")
print((outcome_of(result, 30.0) or sys.exit("no result")).result.message)
