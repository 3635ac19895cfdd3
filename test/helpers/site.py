"""A hall with robots under Nav2: the real one where it is installed, and otherwise a stand-in."""

import math
import os
import time
from functools import partial

import numpy as np
import yaml
from ament_index_python import get_packages_with_prefixes
from diagnostic_msgs.msg import DiagnosticArray
from PIL import Image

from helpers.bodies import Bodies
from helpers.stack import DOCK_DEPTH
from mrta_planner import msg
from mrta_planner.execution.polyline import Polyline
from mrta_planner.ros.basics import ARCHIVED
from mrta_planner.ros.extras import Extras
from mrta_planner.ros.plan_messages import plan_from_message
from mrta_planner.srv import ControlMission
from mrta_planner.traffic.tracks import corners_of

IS_REAL = "nav2_bt_navigator" in get_packages_with_prefixes()
IS_STOCK = IS_REAL and os.environ.get("MRTA_NAV2") == "stock"
if IS_REAL:
    from helpers.nav2_real import RealNav2 as Robot
else:
    from helpers.nav2_stand_in import StandIn as Robot

CELL, HALL = 0.1, (0.0, 0.0, 14.0, 9.0)
PILLARS = [(3.0, 7.6, 3.6, 8.2), (10.4, 0.8, 11.0, 1.4), (12.8, 7.8, 13.4, 8.4)]
KEEPOUT = 5.5, 2.8, 8.5, 6.2
FLEET = {"eye": "tdlas", "mirror": "reflector", "eye2": "tdlas"}
KITS = FLEET | {"east": "tdlas"}
HOMES = {"eye": (1.05, 3.05, 0.0), "mirror": (1.05, 4.55, 0.0), "eye2": (1.05, 6.05, 0.0)}
HOMES["east"] = 12.55, 3.05, 0.0
AMCL_ERROR = 0.1 * IS_REAL
TOLERANCE = 0.35 + AMCL_ERROR
BODY, TRACK_MARGIN = 0.22, 0.5 if IS_STOCK else 0.35  # as docs/running.md advises
PATIENCE = 900.0 if IS_REAL else 200.0


def task(name, *places, duration=1.0):
    return {"id": name, "duration": duration, "stations": [{"at": list(at)} for at in places]}


def write_map(file, boxes, has_walls):
    shades = np.full((round(HALL[3] / CELL), round(HALL[2] / CELL)), 0 if has_walls else 254)
    shades[1:-1, 1:-1] = 254
    for left, bottom, right, top in np.rint(np.array(boxes) / CELL).astype(int):
        shades[bottom:top, left:right] = 0
        if has_walls:  # as a laser maps them; in solid ones, AMCL finds a match everywhere
            shades[bottom + 1 : top - 1, left + 1 : right - 1] = 128
    Image.fromarray(shades[::-1].astype(np.uint8)).save(file.with_suffix(".pgm"))
    keys = {"resolution": CELL, "origin": [0, 0, 0], "occupied_thresh": 0.65, "free_thresh": 0.2}
    file.write_text(yaml.safe_dump({"image": f"{file.stem}.pgm", "negate": 0, **keys}))
    return file


LANES = {
    "slalom": [(3.5, 0.0, 4.0, 5.0), (6.0, 3.0, 6.5, 9.0), (8.5, 0.0, 9.0, 5.0)],
    "through": [(4.5, 0.0, 9.5, 3.7), (4.5, 5.3, 9.5, 9.0)],
    "dead end": [(4.5, 0.0, 9.5, 3.7), (4.5, 5.3, 9.5, 9.0), (9.5, 0.0, 10.0, 9.0)],
}


def write_mission(folder, tasks, homes, lane, battery, chargers):
    """A hall has either a keep-out area, or a lane and traffic."""
    keepout = write_map(folder / "keepout.yaml", [KEEPOUT], False).name
    mission = {
        "map": write_map(folder / "hall.yaml", PILLARS + LANES.get(lane, []), True).name,
        "travel": {"traffic": True} if lane else {"keepout": keepout},
        "robots": [
            {"name": name, "home": list(home), "capabilities": KITS[name]}
            | {"radius": 0.57 if lane == "slalom" else 0.45, "speed": Robot.SPEED}
            | battery
            for name, home in homes.items()
        ],
        "chargers": chargers,
        "tasks": tasks,
    }
    (folder / "mission.yaml").write_text(yaml.safe_dump(mission))
    return folder / "mission.yaml"


class Site:
    """The planner and the executors run in processes of their own."""

    def __init__(
        self, bench, tasks, robots=("eye",), lane="", battery=None, ahead=0.0, shared=None, **config
    ):
        """The robots are switched on `ahead` metres east of their homes. A dock may be `shared`."""
        self.bench, self.tasks = bench, {each["id"]: each for each in tasks}
        self.homes, bench.timeout = {name: HOMES[name] for name in robots}, PATIENCE
        chargers = [{"name": "dock", "at": list(shared), "dock_id": "charger"}] if shared else []
        self.file = write_mission(bench.folder, tasks, self.homes, lane, battery or {}, chargers)
        self._docks = "dock_id" in config
        docks = self.homes if self._docks else dict.fromkeys(robots if shared else (), shared)
        robot = partial(Robot, bench=bench, map_file=bench.folder / "hall.yaml", docks=docks)
        starts = {name: (x + ahead, y, yaw) for name, (x, y, yaw) in self.homes.items()}
        self.robots = Bodies(bench.namespace, starts, robot)
        bench.cleanups += [self.robots.close, *(each.stop for each in self.robots.values())]
        self.states = bench.listen(msg.MissionState, "mission_state")
        self.plans, self._plan_times = [], []
        bench.node.create_subscription(msg.Plan, "mission_plan", self._note_the_plan, ARCHIVED)
        self.measurements = bench.listen(msg.Measurement, "measurements")
        self.diagnostics = bench.listen(DiagnosticArray, "/diagnostics", 10)
        self.statuses = {
            name: bench.listen(msg.RobotStatus, f"{name}/mission_status", 1) for name in robots
        }
        self.planner = bench.launch(
            "planner", mission_file=str(self.file), time_limit=0.3, replan_time_limit=0.1
        )
        config.setdefault("track_margin", TRACK_MARGIN)
        config |= {"use_sensor": True, "results_folder": str(bench.folder / "results")}
        self.executors = {
            name: bench.launch("executor", f"{name}_executor", robot=name, **config)
            for name in robots
        }
        bench.wait(lambda: all(each.is_up() for each in self.robots.values()))

    @property
    def state(self):
        return self.states[-1] if self.states else msg.MissionState()

    def status(self, robot):
        return self.statuses[robot][-1] if self.statuses[robot] else msg.RobotStatus()

    def set_active(self, is_active):
        for each in self.robots.values():
            each.set_active(is_active)

    def command(self, command):
        request = ControlMission.Request(command=command)
        assert self.bench.call(request, ControlMission, "control_mission").success

    def start(self):
        def is_ready(status):
            return status.plan_id and status.state == msg.RobotStatus.IDLE

        self.bench.client(ControlMission, "control_mission")
        self.bench.wait(lambda: all(is_ready(self.status(name)) for name in self.robots))
        self.command(ControlMission.Request.START)
        return self

    def let_pass(self, seconds):
        deadline = time.monotonic() + seconds
        self.bench.wait(lambda: time.monotonic() > deadline)

    def finish(self, tolerance=TOLERANCE):
        """Every task must have been measured, truly, and every robot be home."""
        self.bench.wait(lambda: self.state.phase == msg.MissionState.FINISHED)
        assert Extras(self.state).text("outcome") == "complete", self.bench.logs()
        assert set(self.state.completed) == set(self.tasks)
        errors = [self._error_of(each) for each in self.tasks.values()]
        print(f"{len(errors)} tasks, the worst {max(errors):.2f} m off its station")
        assert max(errors) <= tolerance
        for name, robot in self.robots.items():
            x, y, _ = self.homes[name]
            assert math.dist(robot.pose[:2], (x + DOCK_DEPTH * self._docks, y)) <= tolerance
        return self

    def last_shot(self, name, station):
        shots = (shot for robot in self.robots.values() for shot in robot.shots)
        own = [shot for shot in shots if (shot.goal.task, shot.goal.station) == (name, station)]
        return max(own, key=lambda shot: shot.began)

    def distance_to_the_keepout_area(self):
        """The least of any robot's centre; it is negative inside."""
        places = np.array([pose[:2] for each in self.robots.values() for _, pose in each.trail])
        outside = np.maximum(KEEPOUT[:2] - places, places - KEEPOUT[2:])
        depth = np.minimum(outside.max(axis=1), 0)
        return (np.hypot(*np.maximum(outside, 0).T) + depth).min()

    def farthest_from_a_track(self):
        """Of any robot's true centre, from its present track within 1.5 m of its progress."""
        gaps, ends = [], [*self._plan_times[1:], math.inf]
        for plan, first, last in zip(self.plans, self._plan_times, ends, strict=True):
            for route in (it for it in plan_from_message(plan).routes if it.track):
                line = Polyline(corners := corners_of(route.track), spacing=0.03)
                line.advance_to(corners[0])
                for pose in [at for t, at in self.robots[route.robot].trail if first <= t < last]:
                    line.advance_to(pose)
                    near = line.points[np.abs(line.marks - line.covered) <= 1.5]
                    gaps.append(np.hypot(*(near - pose[:2]).T).min())
        return max(gaps)

    def _note_the_plan(self, plan):
        self.plans.append(plan)
        self._plan_times.append(time.monotonic())

    def closest_approach(self):
        one, other = (np.array([at[:2] for _, at in each.trail]) for each in self.robots.values())
        both = min(len(one), len(other))
        return np.hypot(*(one[:both] - other[:both]).T).min()

    def _error_of(self, task):
        team = [self.last_shot(task["id"], number) for number in range(len(task["stations"]))]
        overlap = min(shot.ended for shot in team) - max(shot.began for shot in team)
        assert overlap >= task["duration"] - 0.5, f"{task['id']} overlapped for {overlap:.1f} s"
        return max(
            math.dist(pose[:2], station["at"][:2])
            for shot, station in zip(team, task["stations"], strict=True)
            for pose in shot.poses
        )
