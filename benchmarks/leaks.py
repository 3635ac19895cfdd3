"""How often a simulated round finds a leak, and how often a clean one raises an alarm.

The planner's real pass and the real executors run in one process, on the simulator's physics, gas
and sensor. Each round has its own wind and surfaces. The gas model is ours, not a measurement.
"""

import argparse
import random
from collections.abc import Sequence
from dataclasses import dataclass, replace
from multiprocessing import Pool
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from tqdm import tqdm

from mrta_planner import Mission, Readings, TravelCache, load_site, survey_site
from mrta_planner.execution.adapters.goals import GoalState
from mrta_planner.execution.adapters.interfaces import CONTROL_PERIOD
from mrta_planner.execution.adapters.sensors import ActionSensor
from mrta_planner.execution.clock import Clock
from mrta_planner.execution.fleet.coordinator import Coordinator
from mrta_planner.execution.fleet.locating_beams import BeamChoice
from mrta_planner.execution.fleet.persistence import ProgressStore
from mrta_planner.execution.fleet.recorder import Recorder
from mrta_planner.execution.robot.executor import Executor
from mrta_planner.execution.robot.journal import Entry
from mrta_planner.model.execution import Command, Phase
from mrta_planner.model.mission import Point
from mrta_planner.model.settings import SearchSettings
from mrta_planner.results.verdicts import Judgement, Verdict
from mrta_planner.simulation.chassis import Chassis
from mrta_planner.simulation.driving.driver import VelocityDriver
from mrta_planner.simulation.gas import SENSOR_HEIGHT, Gas, Leak, Wind
from mrta_planner.simulation.physics import World
from mrta_planner.simulation.tdlas import Shot, Tdlas

from .tables import print_table

ROOT = Path(__file__).parent.parent
SITES = (
    "mrta_planner/cli/starter/site.yaml",
    "examples/survey_rows.yaml",
    "examples/survey_islands.yaml",
)
RULES, RATES = Readings(limit=100, background=2.0), (1.0, 0.0, 0.1, 0.01)
WIND_SPEEDS, LONGEST_ROUND = (0.5, 5.0), 3_600.0


@dataclass(eq=False)
class ShotGoal:
    shot: Shot | None = None
    state: GoalState = GoalState.ACTIVE
    result: Any = None
    is_answered: bool = True

    def cancel(self) -> None:
        self.state, self.result = GoalState.CANCELLED, self.shot and self.shot.reading


class SensorAction:
    def __init__(self, robot: str, tdlas: Tdlas) -> None:
        self.name, self._tdlas, self._goal = robot, tdlas, ShotGoal()

    def is_available(self) -> bool:
        return True

    def start(self, request: Any) -> ShotGoal:
        stop, aim = request
        self._goal = ShotGoal(Shot(self.name, stop.role, aim and aim.target, stop.end - stop.start))
        return self._goal

    def cancel_all(self) -> ShotGoal:
        return ShotGoal(state=GoalState.SUCCEEDED)

    def step(self) -> None:
        if (shot := self._goal.shot) and self._goal.state is GoalState.ACTIVE:
            self._tdlas.sample(shot, CONTROL_PERIOD)
            if shot.is_over:
                self._goal.state, self._goal.result = GoalState.SUCCEEDED, shot.reading


class Round:
    def __init__(self, mission: Mission, leaks: Sequence[Leak], wind: Wind, seed: int) -> None:
        self._world, rng = World.of(mission, Chassis()), np.random.default_rng(seed)
        self._gas, self._cache = Gas(leaks, wind, self._world.walls.grid, rng), TravelCache()
        self._tdlas = tdlas = Tdlas(self._gas, self._world.walls.grid, self._world.bodies, rng)
        recorder = Recorder(None, lambda _: None)
        self._planner = Coordinator(Clock(), ProgressStore("", print), recorder)
        self._planner.replanner.settings = SearchSettings(generations=2, seed=seed, threads=1)
        self._planner.set_mission(mission, "", None)
        self._robots = {}
        for name in self._world.bodies:
            driver, action = VelocityDriver(Chassis()), SensorAction(name, tdlas)
            driver.walls, sensor = self._world.walls, ActionSensor(action)
            executor = Executor(
                name, driver, sensor, Clock(), lambda _: None, self._record, lambda _: None, None,
                random.Random(f"{seed} {name}"),
            )  # fmt: skip
            self._robots[name] = executor, driver, action

    def run(self) -> dict[str, Judgement]:
        for _ in range(5):
            self._step()
        self._planner.obey(Command.START, "", self._world.time)
        while self._planner.run.phase is not Phase.FINISHED and self._world.time < LONGEST_ROUND:
            self._step()
        return self._planner.watch.inspection.judgements

    def _step(self) -> None:
        self._world.step(CONTROL_PERIOD)
        self._gas.step(CONTROL_PERIOD)
        now = self._world.time
        for name, (executor, driver, action) in self._robots.items():
            body = self._world.bodies[name]
            action.step()
            driver.locate(body.pose, (body.speed, body.turn_rate), now)
            heartbeat = executor.tick(now)
            self._world.command(name, *driver.velocity)
            self._planner.hear(heartbeat, now)
            for other, *_ in (it for it in self._robots.values() if it[0] is not executor):
                other.hear_a_peer(heartbeat, now)
        actions = self._planner.step(now)
        for assignment in actions.assignments:
            self._robots[assignment.route.robot][0].hear_a_route(assignment)
        for executor, *_ in self._robots.values():
            if actions.state is not None:
                executor.hear_the_planner(actions.state, now)
        if actions.job is not None:
            self._planner.conclude(actions.job, actions.job.run(self._cache), now)
        if actions.choice is not None:
            self._choose(actions.choice)

    def _choose(self, choice: BeamChoice) -> None:
        self._planner.take_beams(choice, choice.run(self._cache))

    def _record(self, entry: Entry) -> None:
        self._planner.record(entry.run_id, entry.measurement, self._world.time)


class Trial(NamedTuple):
    mission: Mission
    targets: dict[str, Point]
    rate: float
    seed: int


class Outcome(NamedTuple):
    is_found: bool
    is_confirmed: bool
    is_green: bool  # the leaking target is clear
    alarms: int
    unread: int


def carry_out(trial: Trial) -> Outcome:
    rng = random.Random(trial.seed)
    target = rng.choice([task.id for task in trial.mission.tasks if task.id in trial.targets])
    x, y, z = (*trial.targets[target], SENSOR_HEIGHT)[:3]
    wind = Wind(rng.uniform(*WIND_SPEEDS), rng.uniform(0, 360))
    leaks = [Leak(x, y, z, trial.rate)] if trial.rate else []
    judgements = Round(trial.mission, leaks, wind, trial.seed).run()
    own, verdicts = judgements[target], [each.verdict for each in judgements.values()]
    unread = verdicts.count(Verdict.NO_READING) + verdicts.count(Verdict.NOT_INSPECTED)
    return Outcome(
        own.verdict is Verdict.ALARM, bool(own.confirmed), own.verdict is Verdict.CLEAR,
        verdicts.count(Verdict.ALARM), unread - len(trial.mission.not_inspected),
    )  # fmt: skip


def surveyed(path: Path) -> tuple[Mission, dict[str, Point]]:
    site = load_site(path)
    mission = survey_site(site, generations=20).mission
    mission = replace(mission, readings=RULES, travel=replace(mission.travel, traffic=True))
    return mission, {each.id: each.at for each in site.targets}


def row_of(rate: float, outcomes: Sequence[Outcome]) -> list[object]:
    count = len(outcomes)
    found, confirmed, green = (sum(each[column] for each in outcomes) for column in range(3))
    at_the_target = [found, confirmed, green] if rate else ["", "", ""]
    anywhere = sum(bool(each.alarms) for each in outcomes)
    return [f"{rate:g}", count, *at_the_target, anywhere, sum(bool(it.unread) for it in outcomes)]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("sites", nargs="*", type=Path, default=[ROOT / each for each in SITES])
    parser.add_argument("--rounds", type=int, default=100, help="for each rate")
    parser.add_argument("--rates", type=float, nargs="+", default=RATES, help="kg/h; 0 is no leak")
    parser.add_argument("--seed", type=int, default=0, help="of the first round")
    options = parser.parse_args()
    sites, rows = list(map(surveyed, options.sites)), []
    with Pool(2) as pool:
        for number, rate in enumerate(options.rates):
            seeds = range(
                options.seed + number * options.rounds, options.seed + (number + 1) * options.rounds
            )
            trials = [Trial(*sites[seed % len(sites)], rate, seed) for seed in seeds]
            outcomes = tqdm(
                pool.imap(carry_out, trials), f"{rate:g} kg/h", len(trials), disable=None
            )
            rows.append(row_of(rate, list(outcomes)))
    columns = ["leak, kg/h", "rounds", "alarm at its target", "confirmed", "its target is clear"]
    print_table([*columns, "alarm anywhere", "a task is unread"], rows)


if __name__ == "__main__":
    main()
