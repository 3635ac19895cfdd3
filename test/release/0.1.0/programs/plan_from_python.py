"""Plan without ROS, then add an urgent task and replan from the first plan."""

from dataclasses import replace
from pathlib import Path

from mrta_planner import Station, Task, TravelCache, load_mission, plan_mission

mission = load_mission(Path(__file__).with_name("mixed_fleet.yaml"))
cache = TravelCache()
plan = plan_mission(mission, time_limit=1.0, cache=cache)
print(f"makespan {plan.makespan:.1f} s")

alarm = Task("alarm", [Station((40.05, 4.05))], duration=10, latest=60, priority=10)
mission = replace(mission, tasks=[*mission.tasks, alarm])
plan = plan_mission(mission, previous=plan, time_limit=0.5, cache=cache)
((robot, stop),) = plan.teams()["alarm"]
print(f"makespan {plan.makespan:.1f} s; {robot} answers the alarm at {stop.start:.1f} s")
