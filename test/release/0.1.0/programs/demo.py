"""Starts the real node, publishes a tank farm, a fleet and tasks, and asks for a plan."""

import sys
import tempfile
import time
from pathlib import Path

from mrta_planner import load_mission, save_plan
from mrta_planner.ros.basics import LATCHED
from mrta_planner.ros.lifetime import running_node
from mrta_planner.ros.mission_messages import fleet_to_message, grid_to_message, tasks_to_message
from mrta_planner.ros.plan_messages import plan_from_message
from mrta_planner.ros.processes import NodeProcess, isolate
from mrta_planner.srv import PlanMission
from mrta_planner.views.plot import save_plot
from mrta_planner.views.report import save_report
from mrta_planner.views.summary import summary

TIMEOUT = 60.0
mission_file, output = map(Path, sys.argv[1:])
mission = load_mission(mission_file)
assert mission.map is not None
inputs = {
    "map": grid_to_message(mission.map),
    "fleet": fleet_to_message(mission.robots),
    "tasks": tasks_to_message(mission),
}

isolate()
with tempfile.TemporaryDirectory() as folder, running_node("demo", []) as (node, executor):
    planner = NodeProcess("planner", "planner", {"auto_plan": False}, Path(folder))
    try:
        for topic, message in inputs.items():
            node.create_publisher(type(message), topic, LATCHED).publish(message)
        client = node.create_client(PlanMission, "plan_mission")
        deadline, answer = time.monotonic() + TIMEOUT, None
        # The request may overtake the topics.
        while answer is None or answer.code == answer.MISSING_INPUT:
            if time.monotonic() > deadline or not client.wait_for_service(TIMEOUT):
                sys.exit(f"The planner did not answer:\n{planner.log}")
            call = client.call_async(PlanMission.Request(time_limit=1.0, publish=True))
            executor.spin_until_future_complete(call, timeout_sec=15.0)
            answer = call.result()
    finally:
        planner.stop()
if not answer.success:
    sys.exit(answer.message)

plan = plan_from_message(answer.plan)
output.mkdir(exist_ok=True)
save_plan(plan, output / "plan.json")
save_plot(mission, plan, output / "plan.png")
save_report(mission, plan, output / "plan.html")
print(f"{summary(plan)}\n\nSaved {output}/plan.png, plan.html and plan.json.")
